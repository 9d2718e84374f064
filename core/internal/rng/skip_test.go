package rng

import "testing"

func TestSkipRenumbersTheChildren(t *testing.T) {
	for i := range 1000 {
		if k := Key(1).Child(i); k.Skip(i*i).Child(3) != k.Child(i*i+3) {
			t.Fatalf("key %d", k)
		}
	}
}
