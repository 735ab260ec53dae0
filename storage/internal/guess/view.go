package guess

import "github.com/caddy-paywall/caddy-paywall/storage"

// mostFetches bounds a view's round trips, each of which asks again for all that it has read.
const mostFetches = 6

// View runs fn until all that it read is in one answer from fetch, and returns
// that run's error. If it gives up, done is false, and fn needs a transaction.
func View(recent *Recent, fetch func(Query) (Answer, error), fn func(storage.Reader) error) (done bool, _ error) {
	r := newReader(recent)
	for fetches := 0; ; fetches++ {
		reads := &trace{under: r}
		panicked, outcome := try(fn, reads)
		switch {
		case panicked, reads.needsDirect:
			return false, nil
		case r.guessed.empty():
			return true, outcome
		case fetches == mostFetches:
			return false, nil
		}
		q := r.everything()
		a, err := fetch(q)
		if err != nil {
			return true, err
		}
		if !reads.met(r.learn(q, a)) {
			return true, outcome
		}
	}
}

// try recovers from a panic, which a wrong guess may have caused. A real one happens again
// when fn is run in a transaction.
func try(fn func(storage.Reader) error, r storage.Reader) (panicked bool, _ error) {
	defer func() { panicked = recover() != nil }()
	return false, fn(r)
}
