package memo

import "testing"

func TestAFullTableKeepsItsSizeAndItsNewestValue(t *testing.T) {
	table := New[int, int](3)
	for i := range 10 {
		table.Put(i, 0)
		table.Put(i, i+1)
		if value, _ := table.Get(i); value != i+1 || len(table.values) != min(i+1, 3) {
			t.Fatalf("after %d, the table is %v", i, table.values)
		}
	}
}
