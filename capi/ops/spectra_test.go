package ops

import (
	"reflect"
	"testing"

	"punctum/capi/table"
	"punctum/core/job"
)

func TestAPeriodogramNeedsNoMarks(t *testing.T) {
	options, inputs := prepare(t, example{}.then("kernel", "exponential", "decay", 2.0).
		then("model", "hawkes", "baseline", 1.0, "adjacency", 0.4, "kernel", Ref{"kernel"}, "marks", []float64{1, 3}).
		then("events", "simulate", "model", Ref{"model"}, "end", 200, "seed", 1).
		then("result", "periodogram", "events", Ref{"events"}, "model", Ref{"model"}, "end", 200))
	curves := func() [][]float64 {
		return pluck(mustRun(t, "periodogram", options, inputs).table("curves").Columns, func(c *table.Column) []float64 {
			values, _ := c.Floats(job.Job{})
			return values
		})
	}
	want := curves()
	options["columns"] = map[string]string{"mark": "mark"}
	mapped := curves()
	delete(options, "columns")
	inputs["events"] = Input{Table: table.New(inputs["events"].Table.Column("t"))}
	if !reflect.DeepEqual(mapped, want) || !reflect.DeepEqual(curves(), want) {
		t.Error("the events' marks changed the periodogram")
	}
}
