package httpx

import (
	"errors"
	"strings"
	"testing"
)

func TestASpentBudgetRefusesOnlyLargeBodies(t *testing.T) {
	arriving.Add(bodyBudget)
	defer arriving.Add(-bodyBudget)
	text := strings.Repeat("a", 2*smallBody)
	if body, err := ReadPast(strings.NewReader(text), smallBody); err != nil || len(body) != smallBody+1 {
		t.Errorf("a body over a small limit gave %d bytes and %v", len(body), err)
	}
	if _, err := ReadPast(strings.NewReader(text), largestPublicBody); !errors.Is(err, errTooManyBodies) {
		t.Errorf("a large body gave %v", err)
	}
}
