package sched

import "slices"

// width is the most events in a leaf, and the most children of a branch.
const width = 64

// tree is a B+-tree that counts its events, which gives access by rank.
type tree struct {
	// low is after every event of the earlier siblings and, except in a first
	// child, not after any of this tree's.
	low      Event
	count    int
	events   []Event
	children []tree
}

func branchOf(children []tree) tree {
	t := tree{low: children[0].low, children: children}
	for i := range children {
		t.count += children[i].count
	}
	return t
}

// position returns the number of a leaf's events before the key.
func (t *tree) position(key Event) int {
	lo, hi := 0, len(t.events)
	for lo < hi {
		if middle := (lo + hi) / 2; t.events[middle].before(key) {
			lo = middle + 1
		} else {
			hi = middle
		}
	}
	return lo
}

// child returns the index of the child to which the key belongs.
func (t *tree) child(key Event) int {
	lo, hi := 1, len(t.children)
	for lo < hi {
		if middle := (lo + hi) / 2; key.before(t.children[middle].low) {
			hi = middle
		} else {
			lo = middle + 1
		}
	}
	return lo - 1
}

func upperHalf[T any](full *[]T) []T {
	upper := append(make([]T, 0, width+1), (*full)[width/2:]...)
	*full = slices.Delete(*full, width/2, len(*full))
	return upper
}

// insert returns the upper half of a tree that grew too wide.
func (t *tree) insert(e Event) (right tree, split bool) {
	t.count++
	if t.children == nil {
		if t.events = slices.Insert(t.events, t.position(e), e); len(t.events) <= width {
			return right, false
		}
		upper := upperHalf(&t.events)
		right = tree{low: upper[0], count: len(upper), events: upper}
	} else {
		i := t.child(e)
		if right, split = t.children[i].insert(e); split {
			t.children = slices.Insert(t.children, i+1, right)
		}
		if len(t.children) <= width {
			return right, false
		}
		right = branchOf(upperHalf(&t.children))
	}
	t.count -= right.count
	return right, true
}

// remove takes out an event that is there.
func (t *tree) remove(key Event) Event {
	t.count--
	if t.children == nil {
		i := t.position(key)
		e := t.events[i]
		t.events = slices.Delete(t.events, i, i+1)
		return e
	}
	i := t.child(key)
	e := t.children[i].remove(key)
	t.join(i)
	t.join(i - 1)
	return e
}

// join merges child i with the next if they have shrunk, so memory follows the count.
func (t *tree) join(i int) {
	if i < 0 || i+1 >= len(t.children) {
		return
	}
	left, right := &t.children[i], &t.children[i+1]
	switch {
	case left.count == 0:
		*left = *right
	case right.count == 0:
	case len(left.events)+len(right.events)+len(left.children)+len(right.children) > width/2:
		return
	case left.children == nil:
		left.events, left.count = append(left.events, right.events...), left.count+right.count
	default:
		right.children[0].low = right.low
		left.children, left.count = append(left.children, right.children...), left.count+right.count
	}
	t.children = slices.Delete(t.children, i+1, i+2)
}

func (t *tree) at(rank int) Event {
	for t.children != nil {
		i := 0
		for ; rank >= t.children[i].count; i++ {
			rank -= t.children[i].count
		}
		t = &t.children[i]
	}
	return t.events[rank]
}

// rank returns the number of events before the key.
func (t *tree) rank(key Event) (rank int) {
	for t.children != nil {
		i := t.child(key)
		for k := range i {
			rank += t.children[k].count
		}
		t = &t.children[i]
	}
	return rank + t.position(key)
}
