package httpx

import (
	"io"
	"net/http"
	"sync/atomic"
)

const (
	// A body this small is always read, so a crowd of large ones stops no sale.
	smallBody = 64 << 10
	// Only the seller may send a body larger than this.
	largestPublicBody = 1 << 20
	bodyBudget        = 32 << 20
)

// arriving counts the bytes of unfinished bodies, beyond smallBody each.
var arriving atomic.Int64

var errTooManyBodies = NewProblem(http.StatusServiceUnavailable, "too many large requests are arriving at once; try again shortly")

// ReadPast reads body to its end, or to one byte past limit. Clients that never
// finish share one budget of memory. With an error it gives what it has read.
func ReadPast(body io.Reader, limit int64) ([]byte, error) {
	body = io.LimitReader(body, limit+1)
	// Where the limit is small, the byte past it must mean too large, and never too busy.
	if limit <= smallBody || limit > largestPublicBody {
		return io.ReadAll(body)
	}
	b := &budgeted{body: body}
	defer func() { arriving.Add(-b.charged()) }()
	return io.ReadAll(b)
}

type budgeted struct {
	body io.Reader
	read int64
}

func (b *budgeted) charged() int64 { return max(0, b.read-smallBody) }

func (b *budgeted) Read(p []byte) (int, error) {
	n, err := b.body.Read(p)
	before := b.charged()
	b.read += int64(n)
	if more := b.charged() - before; more > 0 && arriving.Add(more) > bodyBudget {
		return n, errTooManyBodies
	}
	return n, err
}
