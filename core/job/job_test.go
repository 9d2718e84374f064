package job

import (
	"errors"
	"math"
	"testing"
	"time"
)

func TestReserveRefusesWhatCannotFit(t *testing.T) {
	for bytes, refused := range map[float64]bool{1e6: false, 1e18: true, math.Inf(1): true, math.NaN(): true} {
		if err := Reserve(bytes, "it"); errors.Is(err, ErrLimit) != refused {
			t.Errorf("%v bytes: %v", bytes, err)
		}
	}
}

func TestDeadline(t *testing.T) {
	if err := (Job{Deadline: time.Now().Add(time.Hour)}).Err(); err != nil {
		t.Error(err)
	}
	if err := (Job{Deadline: time.Now().Add(-time.Second)}).Err(); !errors.Is(err, ErrDeadline) {
		t.Error(err)
	}
}
