package spacetime

import (
	"errors"
	"testing"

	"punctum/core/geom"
	"punctum/core/job"
)

func TestPlacesHonourACancel(t *testing.T) {
	j, d := job.Job{Signals: new(job.Signals)}, Domain{Window: geom.Box{Right: 1, Top: 1}}
	j.Signals.Cancel.Store(1)
	if x, _, err := d.Places(j, 100, 100); !errors.Is(err, job.ErrCancelled) || len(x) > 1024 {
		t.Error(len(x), err)
	}
}
