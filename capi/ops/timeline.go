package ops

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"punctum/capi/table"
	"punctum/core/job"
)

// timeline is what a temporal model knows about the events it describes.
type timeline struct {
	nodes table.Labels
	unit  table.Unit
	// origin, if not empty, is the date of the model's time 0.
	origin string
	// varying models need an origin to meet dates.
	varying bool
	// steady says that the background does not vary, so that a long silence after time 0 was not observed.
	steady bool
	// roles lists those of the columns x, y, magnitude and mark that the events must have.
	roles []string
	// stepped models count time in steps, so ties are the rule and there is no jitter.
	stepped bool
}

var timeUnitParam = Param{Name: "time_unit", Kind: KindText, Doc: "The unit in which rates and lags are expressed: " +
	"ns, us, ms, s, min, h, d, w or y (365.25 d). Dates are measured in it; by default in the model's unit, or else in seconds."}

// clock returns the clock for some times. start may be nil.
func (l timeline) clock(c *Call, times, start *table.Times) (table.Clock, error) {
	text, _ := c.arguments["time_unit"].(string) // not every operation has it
	unit, err := table.ParseUnit(text)
	if err != nil {
		return table.Clock{}, err
	}
	if unit != "" && l.unit != "" && unit != l.unit {
		return table.Clock{}, fmt.Errorf("time_unit is %s but the model's is %s; leave it out", unit, l.unit)
	}
	origin, err := l.originTime(c.Job)
	if err != nil {
		return table.Clock{}, err
	}
	clock, err := table.NewClock(cmp.Or(unit, l.unit), times, origin, start)
	if err == nil && l.varying && clock.Shifted() && !(times.Dated() && origin.Dated()) {
		err = errors.New("the baseline or the kernel varies in time, so to meet dates the model needs an origin: the date of its time 0")
	}
	return clock, err
}

func (l timeline) originTime(j job.Job) (*table.Times, error) {
	if l.origin == "" {
		return nil, nil
	}
	origin, err := table.Strings("origin", []string{l.origin}).Times(j)
	if err != nil || !origin.Dated() {
		return nil, fmt.Errorf("origin must be an ISO date, not %.40q", l.origin)
	}
	return origin, nil
}

// forEachNode reads an array that has one value for all nodes, or one for each.
func (l timeline) forEachNode(c *Call, name string) ([]float64, error) {
	switch given, n := c.Array(name), l.nodes.Len(); {
	case given.Rank() == 0:
		return slices.Repeat(given.Values, n), nil
	case given.Rank() == 1 && len(given.Values) == n:
		return given.Values, nil
	default:
		return nil, fmt.Errorf("there are %d nodes, so %s must be one number or %[1]d of them, not of shape %[3]v", n, name, given.Shape)
	}
}

var fittedNodesParam = Param{Name: "nodes", Kind: KindVector, Doc: "The node labels in the order wanted, or their number. By default, the sorted labels found."}

// readNodes reads the argument that counts or lists the nodes. Without it there are none, which lets the events decide.
func readNodes(c *Call) (table.Labels, error) {
	if !c.Has("nodes") {
		return table.Labels{}, nil
	}
	nodes := c.Vector("nodes")
	if !nodes.Bare {
		return nodes.Labels(c.Job)
	}
	count, err := nodes.Floats(c.Job)
	if err != nil || count[0] < 1 || count[0] != float64(int64(count[0])) {
		return table.Labels{}, errors.New("nodes must be a list of labels, or a count of at least 1")
	}
	return table.Count(int(count[0])), job.Reserve(400*count[0], "so many nodes")
}

// readEnds reads the source and target columns of a table of edges.
func readEnds(j job.Job, edges *table.Table, nodes table.Labels) (source, target []int32, err error) {
	ends := [2][]int32{}
	for i, role := range []string{"source", "target"} {
		column, err := edges.Need(role, nil)
		if err == nil {
			ends[i], err = column.EncodeAs(j, nodes, "the nodes")
		}
		if err != nil {
			return nil, nil, fmt.Errorf("edges: %w", err)
		}
	}
	return ends[0], ends[1], nil
}
