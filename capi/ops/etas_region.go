package ops

import (
	"cmp"
	"errors"
	"maps"
	"math"
	"slices"
	"strings"

	"punctum/capi/table"
	"punctum/core/geom"
	"punctum/core/spacetime/etas"
)

var (
	etasWindowParam = Param{Name: "window", Kind: KindAny, Doc: "The region, for a model in space. " + windowForms +
		" In degrees, longitude is `x`, and edges are straight in longitude and latitude."}
	regionParams = []Param{
		{Name: "coordinates", Kind: KindText, Choices: []string{"degrees", "planar", "none"}, Doc: "`degrees` for longitude and latitude, with " +
			"great-circle distances in km; `planar` for x and y; `none` for a model in time alone. By default the names of the columns decide."},
		{Name: "mass", Kind: KindText, Default: "window", Choices: []string{"window", "plane"}, Doc: "With `window`, the likelihood has each kernel's " +
			"mass inside the window, and events outside act as sources. With `plane`, the usual approximation, it has all of the mass, and they are left out."},
		{Name: "area", Kind: KindNumber, Doc: "Replaces the window's own area, which in degrees is in km^2 on a sphere of radius 6378.1."},
	}
)

func refuseSpace(c *Call) error {
	return c.Refuse("to a model in time alone, which has no window", "window", "d", "gamma", "rho", "mass", "area")
}

// readRegion reads the regionParams. The fallback serves if there is no window.
func readRegion(c *Call, degrees bool, fallback geom.Window) (*etas.Region, error) {
	w, err := readWindow(c)
	if err == nil && c.Has("area") && c.Number("area") == 0 {
		err = errors.New("area must be positive")
	}
	if err != nil {
		return nil, err
	}
	if degrees && c.Any("window").Table != nil && goesTheLongWay(w) {
		c.Warnf("an edge of the window goes the long way round the globe; to cross the date line, count on past it, as in 170 to 190")
	}
	return etas.NewRegion(cmp.Or(w, fallback), degrees, c.Text("mass") == "plane", c.Number("area"))
}

// goesTheLongWay reports an edge of over half a turn in longitude, but not a whole one.
func goesTheLongWay(w geom.Window) bool {
	for _, ring := range w.Rings() {
		for i, from := range ring {
			if turn := math.Abs(ring[(i+1)%len(ring)].X - from.X); turn > 180 && turn < 360 {
				return true
			}
		}
	}
	return false
}

var degreeNames = map[string][]string{"x": {"longitude", "lon", "long"}, "y": {"latitude", "lat"}}

func isDegrees(role string, column *table.Column) bool {
	return column != nil && slices.Contains(degreeNames[role], strings.ToLower(strings.Trim(column.Name, " \t\ufeff")))
}

// degreeColumn returns the column of longitudes or latitudes, or nil unless there is just one.
func degreeColumn(t *table.Table, role string) *table.Column {
	if found := slices.DeleteFunc(slices.Clone(t.Columns), func(column *table.Column) bool { return !isDegrees(role, column) }); len(found) == 1 {
		return found[0]
	}
	return nil
}

// windowCoordinates returns "degrees" if the window's columns say so.
func windowCoordinates(c *Call) string {
	if t := c.Any("window").Table; t != nil {
		if x, _ := t.Find("x", nil); isDegrees("x", x) {
			return "degrees"
		}
	}
	return ""
}

// eventCoordinates decides what a fit's places are.
func eventCoordinates(c *Call) (string, error) {
	if given := cmp.Or(c.Text("coordinates"), windowCoordinates(c)); given != "" {
		return given, nil
	}
	t, roles := c.Table("events"), c.Mapping("columns")
	x, err := t.Find("x", roles)
	y, _ := t.Find("y", roles)
	switch {
	case err != nil:
		return "", err
	case x == nil && y == nil && !c.Has("window"):
		return "none", nil
	case isDegrees("x", x):
		return "degrees", nil
	case x != nil && roles["x"] == nil && degreeColumn(t, "x") != nil:
		return "", errors.New(`the events have both x and longitude; set coordinates to "degrees" or "planar"`)
	}
	return "planar", nil
}

// chooseColumns settles the roles for the named table, if it was given: a catalogue has no
// nodes, and in degrees, longitude and latitude come before any x and y.
func chooseColumns(c *Call, name string, region *etas.Region) {
	t, roles := c.Table(name), table.Roles{"node": nil}
	if t == nil {
		return
	}
	maps.Copy(roles, c.Mapping("columns"))
	for _, role := range placeRoles {
		if _, chosen := roles[role]; region == nil || chosen {
			continue
		}
		if column := degreeColumn(t, role); column != nil && region.Degrees {
			roles[role] = &column.Name
		} else if column, _ := t.Find(role, roles); role == "x" && isDegrees(role, column) && !c.Has("coordinates") {
			c.Warnf(`the model is planar, so %q is not read as degrees; make the model with coordinates "degrees", or map x to it in columns`, column.Name)
		}
	}
	if region == nil { // a map made for a model in space serves too
		delete(roles, "x")
		delete(roles, "y")
	}
	c.arguments["columns"] = roles
}
