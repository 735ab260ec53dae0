package storagetest

import (
	"errors"
	"fmt"
	"maps"
	"slices"

	"github.com/caddy-paywall/caddy-paywall/storage"
)

// writeSkew has three doctors on call. Each leaves if another stays, and writes only their own key.
func writeSkew(c cluster) error {
	for ward := range 12 {
		prefix := fmt.Sprintf("ward/%02d/", ward)
		doctors := []string{prefix + "a", prefix + "b", prefix + "c"}
		onCall := func(r storage.Reader) (n int, _ error) {
			for _, doctor := range doctors {
				if value, err := get(r, doctor); err != nil {
					return 0, err
				} else if value == "on" {
					n++
				}
			}
			return n, nil
		}
		leave := func(i int) error {
			return c.node(i).Update(c.ctx, func(tx storage.Tx) error {
				if n, err := onCall(tx); err != nil || n < 2 {
					return err
				}
				return put(tx, doctors[i], []string{"off", absent}[ward%2])
			})
		}
		var left int
		err := errors.Join(
			c.write(ward, contents{doctors[0]: "on", doctors[1]: "on", doctors[2]: "on"}),
			c.onEveryNode(func(r storage.Reader) error { _, err := onCall(r); return err }),
			together(len(doctors), leave),
			c.node(ward).View(c.ctx, func(r storage.Reader) (err error) { left, err = onCall(r); return err }),
		)
		if err != nil {
			return err
		}
		if left != 1 {
			return fmt.Errorf("%d doctors are on call in %s, want 1", left, prefix)
		}
	}
	return nil
}

// phantoms has each guest take a seat of their own if a scan finds one free.
// Where a long row of other keys comes first, the seats are on a later page.
func phantoms(c cluster) error {
	const seats, guests = 2, 9
	for room, others := range []int{0, 0, 0, 0, 15, 16, 100, 100} {
		prefix, row := fmt.Sprintf("room/%d/", room), contents{}
		for i := range others {
			row[fmt.Sprintf("%sm%03d", prefix, i)] = "x"
		}
		backward := room%2 == 1
		taken := func(r storage.Reader) (int, error) {
			n := -others
			err := r.Scan(storage.Range{Prefix: prefix, Backward: backward}, func(string, []byte) (bool, error) { n++; return true, nil })
			return n, err
		}
		sit := func(i int) error {
			return c.node(i).Update(c.ctx, func(tx storage.Tx) error {
				if n, err := taken(tx); err != nil || n >= seats {
					return err
				}
				return put(tx, fmt.Sprint(prefix, []string{"z", "a"}[room%2], i), "x")
			})
		}
		var seated int
		err := errors.Join(
			c.write(room, row),
			c.onEveryNode(func(r storage.Reader) error { _, err := taken(r); return err }),
			together(guests, sit),
			c.node(room).View(c.ctx, func(r storage.Reader) (err error) { seated, err = taken(r); return err }),
		)
		if err != nil {
			return err
		}
		if seated != seats {
			return fmt.Errorf("%d seats are taken in %s, want %d", seated, prefix, seats)
		}
	}
	return nil
}

// onEveryNode lets each node read, and so remember, what is about to change.
func (c cluster) onEveryNode(read func(storage.Reader) error) error {
	return together(len(c.nodes), func(i int) error {
		return errors.Join(c.node(i).View(c.ctx, read), c.node(i).Update(c.ctx, func(tx storage.Tx) error { return read(tx) }))
	})
}

// transactions are the ways in which a node may be asked to read.
var transactions = []struct {
	name string
	run  func(c cluster, node int, read func(storage.Reader) error) error
}{
	{"an Update that writes", func(c cluster, node int, read func(storage.Reader) error) error {
		return c.node(node).Update(c.ctx, func(tx storage.Tx) error { return errors.Join(read(tx), put(tx, "elsewhere", "x")) })
	}},
	{"an Update that only reads", func(c cluster, node int, read func(storage.Reader) error) error {
		return c.node(node).Update(c.ctx, func(tx storage.Tx) error { return read(tx) })
	}},
	{"a View", func(c cluster, node int, read func(storage.Reader) error) error {
		return c.node(node).View(c.ctx, read)
	}},
}

// idleNode makes one kind of change at a time, since a node that notices one may read everything again.
func idleNode(c cluster) error {
	n := 0
	for _, values := range [][]string{{"old", "new"}, {"old", absent}, {absent, "new"}, {"old", absent, "new"}, {absent, "new", absent}, {absent, ""}, {"", absent}} {
		for _, tr := range transactions {
			for _, by := range []string{"Get", "Scan"} {
				n++
				prefix := fmt.Sprintf("idle/%02d/", n)
				key, got := prefix+"k", ""
				read := func(r storage.Reader) (err error) {
					if by == "Get" {
						got, err = get(r, key)
						return err
					}
					all, err := readAll(r, prefix)
					got = all.at(key)
					return err
				}
				err := errors.Join(c.write(n%2, contents{key: values[0]}), transactions[0].run(c, 0, read), tr.run(c, 0, read))
				for i, value := range values[1:] {
					err = errors.Join(err, c.write(1+i, contents{key: value}))
				}
				if err := errors.Join(err, tr.run(c, 0, read)); err != nil {
					return err
				}
				if got != values[len(values)-1] {
					return fmt.Errorf("a key became each of %q, and then %s in %s gave %q", values, by, tr.name, got)
				}
			}
		}
	}
	return nil
}

// refusalsAreFresh holds a failure to the rule for a success: a buyer who has
// just paid at one node must not be refused at another.
func refusalsAreFresh(c cluster) error {
	unpaid := errors.New("unpaid")
	for i := range 10 {
		key := fmt.Sprint("paid/", i)
		spend := func() error {
			return c.node(i).Update(c.ctx, func(tx storage.Tx) error {
				value, err := get(tx, key)
				switch {
				case err != nil:
					return err
				case value != absent:
					return tx.Delete(key)
				case i%2 == 0:
					panic(unpaid)
				}
				return unpaid
			})
		}
		if spend() == nil {
			return fmt.Errorf("%s was spent before it was paid", key)
		}
		if err := errors.Join(c.write(i+1, contents{key: "x"}), spend()); err != nil {
			return fmt.Errorf("spending %s once it was paid: %w", key, err)
		}
		if spend() == nil {
			return fmt.Errorf("%s was spent twice", key)
		}
	}
	return nil
}

// nodeFarBehind hides the changes that matter to a node before, among and after thousands of others.
func nodeFarBehind(c cluster) error {
	const batches, batchSize = 3, 2100
	await, err := c.follow(0, "far/")
	if err != nil {
		return err
	}
	want := contents{}
	write := func(node int, changes contents) error {
		for key, value := range changes {
			want.put(key, value)
		}
		return c.write(node, changes)
	}
	for round, tr := range transactions {
		prefix, before := fmt.Sprintf("far/%d/", round), contents{}
		for b := range batches {
			maps.Copy(before, contents{fmt.Sprint(prefix, "a", b): "old", fmt.Sprint(prefix, "m", b): absent, fmt.Sprint(prefix, "z", b): "old"})
		}
		var got contents
		read := func(r storage.Reader) error {
			got = contents{}
			for _, key := range slices.Sorted(maps.Keys(before)) {
				value, err := get(r, key)
				if err != nil {
					return err
				}
				got.put(key, value)
			}
			return nil
		}
		err := errors.Join(write(0, before), transactions[0].run(c, 0, read), tr.run(c, 0, read))
		after := contents{}
		for b := range batches {
			changes := contents{fmt.Sprint(prefix, "a", b): "new", fmt.Sprint(prefix, "m", b): "new", fmt.Sprint(prefix, "z", b): absent}
			maps.Copy(after, changes)
			for i := range batchSize {
				changes[fmt.Sprintf("%sn%04d", prefix, i)] = []string{"x", "y", absent}[(b+i)%3]
			}
			err = errors.Join(err, write(1+b%2, changes))
		}
		if err := errors.Join(err, tr.run(c, 0, read)); err != nil {
			return err
		}
		if err := got.differences(after); err != nil {
			return fmt.Errorf("in %s, %w", tr.name, err)
		}
	}
	var got contents
	err = c.node(0).Update(c.ctx, func(tx storage.Tx) (err error) { got, err = readAll(tx, "far/"); return err })
	return errors.Join(err, got.differences(want), await(want))
}
