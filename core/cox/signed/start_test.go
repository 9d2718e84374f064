package signed

import (
	"errors"
	"testing"

	"punctum/core/events"
	"punctum/core/geom"
	"punctum/core/job"
)

func TestATrialKernelHonoursACancel(t *testing.T) {
	j, k := job.Job{Signals: new(job.Signals)}, trial{Kernel: Kernel{Decay: 1, Scale: 0.1}}
	j.Signals.Cancel.Store(1)
	at := []float64{0.5}
	ev := &events.Table{T: at, X: at, Y: at, Sequences: []events.Sequence{{Window: events.Window{End: 1}, Hi: 1}}}
	if err := k.compare(j, geom.Box{Right: 1, Top: 1}, ev, [][]pair{{{}}}); !errors.Is(err, job.ErrCancelled) {
		t.Error(err)
	}
}
