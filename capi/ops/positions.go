package ops

import (
	"errors"
	"fmt"
	"slices"

	"punctum/capi/table"
	"punctum/core/spectrum"
)

// positions are the nodes' places, and the column that names the nodes, if there is one.
type positions struct {
	x, y  []float64
	names *table.Column
}

func readPositions(c *Call) (p positions, err error) {
	switch given := c.Any("positions"); {
	case given.Table != nil:
		var columns map[string][]float64
		if columns, err = floatsOf(c.Job, given.Table, nil, []string{"x"}, "y"); err == nil {
			p.x, p.y = columns["x"], columns["y"]
			p.names, err = given.Table.Find("node", nil)
		}
	case given.Array != nil && given.Array.Rank() == 1:
		p.x = given.Array.Values
	case given.Array != nil && given.Array.Rank() == 2 && given.Array.Shape[1] == 2:
		for row := range slices.Chunk(given.Array.Values, 2) {
			p.x, p.y = append(p.x, row[0]), append(p.y, row[1])
		}
	default:
		err = errors.New("must be a table with a column x, a matrix of two columns, or a vector")
	}
	if err != nil {
		return p, fmt.Errorf("positions: %w", err)
	}
	if p.y == nil {
		p.y = make([]float64, len(p.x))
	}
	return p, nil
}

// plane puts the positions in the order of the nodes, and reads the wavenumbers.
func (p positions) plane(c *Call, nodes table.Labels) (plane spectrum.Plane, err error) {
	if plane.X, plane.Y = p.x, p.y; len(p.x) != nodes.Len() {
		return plane, fmt.Errorf("there are %d nodes but %d positions; give one for each, and name their nodes if some have no events", nodes.Len(), len(p.x))
	}
	if p.names != nil {
		var codes []int32
		if _, err = p.names.Labels(c.Job); err == nil {
			codes, err = p.names.EncodeAs(c.Job, nodes, "the nodes")
		}
		if err != nil {
			return plane, fmt.Errorf("positions: %w", err)
		}
		plane.X, plane.Y = make([]float64, len(codes)), make([]float64, len(codes))
		for row, node := range codes {
			plane.X[node], plane.Y[node] = p.x[row], p.y[row]
		}
	}
	if plane.KX, err = listOr(c, "kx", func() []float64 { return spectrum.Wavenumbers(plane.X, plane.Y) }); err == nil {
		plane.KY, err = listOr(c, "ky", func() []float64 { return spectrum.Wavenumbers(plane.Y, plane.X) })
	}
	return plane, err
}

func (h *hawkesModel) plane(c *Call) (spectrum.Plane, error) {
	p, err := readPositions(c)
	if err != nil {
		return spectrum.Plane{}, err
	}
	return p.plane(c, h.nodes)
}
