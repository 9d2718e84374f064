package resample

import (
	"math"
	"strings"
	"testing"

	"punctum/core/job"
)

func TestIntervalsAreOrderStatisticsOfTheFitsThatWorked(t *testing.T) {
	all := []Replicate{{Failure: "no events"}}
	for i := range 39 {
		all = append(all, Replicate{Estimates: []float64{float64(i*7%39 + 1)}, Converged: i > 1})
	}
	// Of the numbers 1 to 39, the ranks are 40 times 0.1 and 0.9, and the variance is 39 times 40 over 12.
	o, err := Bootstrap{Level: 0.8}.summarise(job.Job{}, 1, all)
	if err != nil {
		t.Fatal(err)
	}
	in := o.Intervals[0]
	if math.Abs(in.Lower-4)+math.Abs(in.Upper-36)+math.Abs(in.Mean-20)+math.Abs(in.Deviation-math.Sqrt(130)) > 1e-12 ||
		o.Failed != 1 || o.Unconverged != 2 || !math.IsNaN(o.Draws[0]) || o.Draws[2] != 8 {
		t.Errorf("got %+v", o)
	}
	if _, err := (Bootstrap{Level: 0.95}).summarise(job.Job{}, 1, all[:39]); err == nil || !strings.Contains(err.Error(), "no events") {
		t.Errorf("38 fits gave a 95%% interval: %v", err)
	}
}
