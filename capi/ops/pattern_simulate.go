package ops

import (
	"cmp"
	"errors"
	"slices"
	"strings"

	"punctum/capi/table"
	"punctum/core/geom"
	"punctum/core/pattern"
)

// withSpatialMethods adds the algorithms of spatial models to the option method.
func withSpatialMethods(p Param) Param {
	p.Choices = slices.Concat(p.Choices, gibbsMethodNames[1:])
	p.Doc = strings.Replace(p.Doc, "All are exact", "Those in time are all exact", 1) + " " + gibbsMethodDoc
	return p
}

func (m *patternModel) simulate(c *Call) error {
	w, err := readWindow(c)
	if err := cmp.Or(c.Refuse("to a spatial model, which takes a window", "end", "start", "windows", "history", "max_events", "columns", "time_unit"), err); err != nil {
		return err
	}
	family := patternFamilies[m.Family]
	if w = cmp.Or(w, m.window); w == nil && !family.windowless {
		return errors.New("window is required")
	}
	count, err := c.Positive("sequences")
	if err != nil {
		return err
	}
	p, method, err := m.withMethod(c, w)
	if _, clustered := p.(pattern.Cluster); err == nil && !clustered {
		err = c.Refuse("to "+m.Family+", which has no clusters", "parents")
	}
	if err != nil {
		return err
	}
	samples, err := pattern.DrawDivided(c.Job, c.divider(), p, w, c.Seed(), max(count, 1))
	if err != nil {
		return err
	}
	c.Set("method", method)
	c.Set("truncated", false)
	if w != nil {
		c.SetOutline(w)
	}
	if family.report != nil {
		family.report(c, p, samples)
	}
	reportSamples(c, p, samples)
	return nil
}

func (m *patternModel) withMethod(c *Call, w geom.Window) (pattern.Process, string, error) {
	if choose := patternFamilies[m.Family].method; choose != nil {
		return choose(c, m.process, w)
	}
	return m.process, "direct", c.Refuse("to "+m.Family+", which has one exact algorithm", "method", "steps")
}

func reportSamples(c *Call, p pattern.Process, samples []pattern.Sample) {
	all := samples[0]
	var seq, parentSeq []int32
	for s, sample := range samples {
		if s > 0 {
			all.X, all.Y, all.Z = append(all.X, sample.X...), append(all.Y, sample.Y...), append(all.Z, sample.Z...)
			all.Parent = append(all.Parent, pluck(sample.Parent, func(row int32) int32 { return row + int32(len(all.Parents)) })...)
			all.Parents = append(all.Parents, sample.Parents...)
			all.Candidate = append(all.Candidate, sample.Candidate...)
		}
		if c.Has("sequences") {
			seq = append(seq, slices.Repeat([]int32{int32(s)}, sample.Len())...)
			parentSeq = append(parentSeq, slices.Repeat([]int32{int32(s)}, len(sample.Parents))...)
		}
	}
	seqColumn := func(codes []int32) *table.Column {
		if !c.Has("sequences") {
			return nil
		}
		return table.Of("seq", codes)
	}
	columns := append(pointColumns(all.Pattern), seqColumn(seq))
	if _, finite := p.(*pattern.Determinantal); finite {
		columns = append(columns, table.Of("candidate", all.Candidate))
	}
	if c.Bool("parents") {
		columns = append(columns, table.Of("parent", all.Parent))
		c.SetTable("parents", table.Of("x", pluck(all.Parents, func(p geom.Point) float64 { return p.X })),
			table.Of("y", pluck(all.Parents, func(p geom.Point) float64 { return p.Y })), seqColumn(parentSeq))
	}
	c.Set("n_events", all.Len())
	c.SetTable("events", columns...)
}
