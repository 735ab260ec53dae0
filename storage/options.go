package storage

import "context"

type largeKey struct{}

// AllowLarge marks the context of an Update that its caller cannot split. A store
// then goes past its usual limit if it can, even if others must wait meanwhile.
func AllowLarge(ctx context.Context) context.Context { return context.WithValue(ctx, largeKey{}, true) }

// LargeAllowed reports whether AllowLarge has marked ctx.
func LargeAllowed(ctx context.Context) bool { return ctx.Value(largeKey{}) != nil }

type guessKey struct{}

// AllowGuesses marks the context of an Update or a View whose function may first be
// run on guesses, which saves a distant store round trips. Such a run may read stale
// values or miss a key. Only the last run counts, and all that it read is true.
func AllowGuesses(ctx context.Context) context.Context {
	return context.WithValue(ctx, guessKey{}, true)
}

// GuessesAllowed reports whether AllowGuesses has marked ctx.
func GuessesAllowed(ctx context.Context) bool { return ctx.Value(guessKey{}) != nil }
