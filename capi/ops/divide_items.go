package ops

import (
	"cmp"
	"reflect"
	"slices"

	"punctum/capi/piece"
	"punctum/core/job"
)

// divider returns nil unless the work is to be divided. Only the first work of a call is.
func (c *Call) divider() job.Divider {
	if c.division == nil || c.division.begun || !c.inParts() && !c.Has(resumeParam.Name) {
		return nil
	}
	return func(items any, compute func(lo, hi int) error) error {
		call, err := c.begin()
		if err != nil {
			return err
		}
		w := &work{Call: c, call: call, items: reflect.ValueOf(items), compute: compute}
		if !c.working() {
			return w.merge()
		}
		record, err := w.do(w.bounds(c.division.part))
		if err != nil {
			return err
		}
		return c.deliver(record)
	}
}

// work is a list of independent items.
type work struct {
	*Call
	call    int64
	items   reflect.Value
	compute func(lo, hi int) error
}

// bounds returns a part's items. With more parts than items, some have none.
func (w *work) bounds(part int) (lo, hi int) {
	n, parts := w.items.Len(), w.division.parts
	return n * part / parts, n * (part + 1) / parts
}

// do computes some items. The body of their record is the length of their words, those, and the warnings since.
func (w *work) do(lo, hi int) (record func() piece.Record, err error) {
	earlier := len(w.result.Warnings)
	return func() piece.Record {
		body := piece.Append([]float64{0}, w.items.Slice(lo, hi).Interface())
		body[0] = float64(len(body))
		return piece.Record{Call: w.call, Lo: lo, Hi: hi, Body: piece.Append(body, w.result.Warnings[earlier:])}
	}, w.compute(lo, hi)
}

// take is the inverse of do.
func (w *work) take(r piece.Record) error {
	if len(r.Body) == 0 || !(r.Body[0] >= 1 && r.Body[0] <= float64(len(r.Body))) {
		return piece.ErrDamaged
	}
	items := reflect.New(w.items.Type()).Elem()
	warnings, err := piece.Read[[]string](r.Body[int(r.Body[0]):])
	if cmp.Or(err, piece.ReadInto(r.Body[1:int(r.Body[0])], items)) != nil || items.Len() != r.Hi-r.Lo {
		return piece.ErrDamaged
	}
	reflect.Copy(w.items.Slice(r.Lo, r.Hi), items)
	w.warnOnce(warnings)
	return w.Job.Err()
}

func (c *Call) warnOnce(warnings []string) {
	for _, warning := range warnings {
		if !slices.Contains(c.result.Warnings, warning) {
			c.Warnf("%s", warning)
		}
	}
}

// merge fills the items from the pieces and from any file to resume, or asks for what is missing.
func (w *work) merge() (err error) {
	records, saving := w.division.records, w.Has(resumeParam.Name)
	if saving {
		if records, err = w.resume(records); err != nil {
			return err
		}
	}
	done, words := make([]bool, w.items.Len()), 0
	for _, r := range records {
		if r.Lo < 0 || r.Lo > r.Hi || r.Hi > len(done) {
			return piece.ErrDamaged
		}
		for i := r.Lo; i < r.Hi; i++ {
			done[i] = true
		}
		words += len(r.Body)
	}
	var pending []int
	for part := range w.division.parts {
		if lo, hi := w.bounds(part); slices.Contains(done[lo:hi], false) {
			pending = append(pending, part)
		}
	}
	if pending != nil && saving {
		records = nil
	}
	if pending != nil {
		return w.ask(pending, piece.Record{Call: w.call}, records, saving)
	}
	if err := job.Reserve(16*float64(words), "the merged pieces"); err != nil {
		return err
	}
	slices.SortStableFunc(records, func(a, b piece.Record) int { return a.Lo - b.Lo })
	for _, r := range records {
		if err := w.take(r); err != nil {
			return err
		}
	}
	return w.finishHere(done)
}
