package hawkes

import (
	"punctum/core/internal/par"
	"punctum/core/internal/rng"
	"punctum/core/job"
)

// grow fills a block with its founders and all their descendants in the window.
func (f *families) grow(w *breeder, index int, b *block) error {
	stream := f.key.Child(index).Stream()
	if err := f.found(w, index, b, &stream); err != nil {
		return err
	}
	// Breeding in short runs keeps a huge generation cancellable.
	for lo := 0; lo < len(b.births); {
		hi := min(len(b.births), lo+eventsPerBlock)
		if err := f.breed(w, b, lo, hi, &stream); err != nil {
			return err
		}
		lo = hi
	}
	if b.parents = b.parents[:0]; f.Parents {
		b.parents = par.Resize(b.parents, len(b.births))
		f.inRuns(len(b.births), func(lo, hi int) {
			for i := lo; i < hi; i++ {
				b.parents[i], b.births[i].Row = b.births[i].Row, int32(i)
			}
		})
	}
	births, end := b.births, f.end(index)
	b.late = b.late[:0]
	for i := len(births) - 1; i >= 0; i-- {
		if births[i].Key > end {
			last := len(births) - 1
			b.late, births[i], births = append(b.late, births[i]), births[last], births[:last]
			if err := f.job.Poll(last); err != nil {
				return err
			}
		}
	}
	b.births = births
	return f.job.Err()
}

// inRuns goes through n items a run at a time, as a huge weight makes them millions. It stops
// early if the job does, so look at that before using its work.
func (f *families) inRuns(n int, visit func(lo, hi int)) {
	const run = 1 << 16
	for lo := 0; lo < n && (lo == 0 || f.job.Err() == nil); lo += run {
		visit(lo, min(lo+run, n))
	}
}

// picks returns n random words, or arbitrary ones where there is nothing to choose.
func (w *breeder) picks(n int, choice bool, stream *rng.Stream) []uint64 {
	if w.random = par.Resize(w.random, n); choice {
		stream.FillBits(w.random)
	}
	return w.random
}

// found starts a block with its background events; the first block also has the
// offspring of the history.
func (f *families) found(w *breeder, index int, b *block, stream *rng.Stream) error {
	from, to := f.extent(index)
	n := stream.Poisson(f.share)
	b.births, w.lags = par.Resize(b.births, n), par.Resize(w.lags, n)
	stream.Fill(w.lags)
	births, random := b.births[:n], w.picks(n, len(f.counts) > 1, stream)
	if origins := f.origins[0]; len(f.origins) == 1 {
		for i, u := range w.lags {
			births[i] = birth{Key: from + u*(to-from), Label: int32(origins.Pick(random[i])), Row: Background}
		}
	} else {
		for i, u := range w.lags {
			t, piece := f.background.reach(f.window.Start, (float64(index)+u)*f.share)
			births[i] = birth{Key: max(t, from), Label: int32(f.origins[piece].Pick(random[i])), Row: Background}
		}
	}
	for i := range births {
		if births[i].Key > to { // by rounding
			births[i].Key = to
		}
	}
	if index == 0 {
		for i := range stream.Poisson(f.legacy.mass()) {
			if heir := f.heir(f.legacy, stream); heir.Key <= f.window.End {
				b.births = append(b.births, heir)
			}
			if i%256 == 255 && f.job.Err() != nil {
				return f.job.Err()
			}
		}
	}
	return nil
}

// conceive lists each of the births from lo up to hi once for each offspring.
func (f *families) conceive(w *breeder, births []birth, lo, hi int, stream *rng.Stream) ([]int32, error) {
	if mean := f.fertility[0] * float64(hi-lo); len(f.fertility) == 1 && mean < float64(f.limit-len(births)) {
		// Among equals, it is cheaper for each offspring to choose its mother.
		n := stream.Poisson(mean)
		if err := reserveBrood(len(births)+n, cap(births)); err != nil {
			return nil, err
		}
		w.mothers = par.Resize(w.mothers, n)
		f.inRuns(n, func(from, to int) {
			mothers := w.mothers[from:to]
			for c, random := range w.picks(len(mothers), true, stream) {
				mothers[c] = int32(lo + below(hi-lo, random))
			}
		})
		return w.mothers, f.job.Err()
	}
	// Each mother is written four times and the count decides how many copies
	// stay, which avoids a branch that no processor can predict.
	mothers, n, counts := par.Resize(w.mothers, 4*(hi-lo)+4), 0, f.counts
	for offset, random := range w.picks(hi-lo, true, stream) {
		i := int32(lo + offset)
		node, copies := births[i].Label, mothers[n:n+4:n+4]
		copies[0], copies[1], copies[2], copies[3] = i, i, i, i
		k := counts[node].Head(random)
		if k == 4 {
			if f.fertility[node] > float64(f.limit) {
				return nil, f.tooMany()
			}
			if k = counts[node].Finish(random, stream); len(births)+n+k > f.limit {
				return nil, f.tooMany()
			}
			if err := reserveBrood(len(births)+n+k, cap(births)); err != nil {
				return nil, err
			}
			mothers = extend(mothers[:n], n+k+4*(hi-int(i)))
			for c := range k {
				if mothers[n+c] = i; f.job.Poll(n+c) != nil {
					return nil, f.job.Err()
				}
			}
		}
		n += k
	}
	w.mothers = mothers
	return mothers[:n], nil
}

// reserveBrood allows for the buffers that a block outgrows, which stay until they are collected.
func reserveBrood(births, room int) error {
	if births <= room {
		return nil
	}
	return job.Reserve(3*bytesPerEvent*float64(births), "one family of this model, which is nearly critical or has a huge weight,")
}

// breed appends the offspring of the births from lo up to hi.
func (f *families) breed(w *breeder, b *block, lo, hi int, stream *rng.Stream) error {
	mothers, err := f.conceive(w, b.births, lo, hi, stream)
	if err != nil {
		return err
	}
	count, n := len(b.births), len(mothers)
	if err := reserveBrood(count+n, cap(b.births)); err != nil {
		return err
	}
	w.lags, b.births = par.Resize(w.lags, n), extend(b.births, count+n)
	if f.inRuns(n, func(from, to int) { stream.Fill(w.lags[from:to]) }); f.job.Err() != nil {
		return f.job.Err()
	}
	f.inRuns(n, func(from, to int) { count = f.bear(w, b.births, count, mothers[from:to], w.lags[from:to], stream) })
	b.births = b.births[:count]
	return f.job.Err()
}

// bear gives each of the mothers an offspring, whose lag it makes from a uniform number. It writes
// those in the window to births from count on, and returns the new count.
func (f *families) bear(w *breeder, births []birth, count int, mothers []int32, lags []float64, stream *rng.Stream) int {
	n := len(mothers)
	if lags = lags[:n]; f.ownSteps == nil {
		f.shape.Lags(lags)
	}
	entries := w.picks(n, f.edges.starts[len(f.counts)] > 1, stream)
	w.nodes = par.Resize(w.nodes, n)
	nodes, end := w.nodes, f.window.End
	for c, mother := range mothers {
		nodes[c] = births[mother].Label
	}
	f.edges.pickAll(nodes, entries)
	f.children.Targets(nodes, nodes, entries)
	for c := 0; f.ownSteps != nil && c < n; c++ {
		f.shapeOf(int(entries[c])).Lags(lags[c : c+1])
	}
	if f.stretch != nil || len(f.model.Delay) > 0 {
		for c, entry := range entries {
			lags[c] = lags[c]*f.stretchOf(int(entry)) + f.delayOf(int(entry))
		}
	}
	for c, mother := range mothers {
		t := after(births[mother].Key, lags[c])
		if births[count] = (birth{Key: t, Label: nodes[c], Row: mother}); t <= end {
			count++
		}
	}
	return count
}
