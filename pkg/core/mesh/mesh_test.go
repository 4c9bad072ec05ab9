package mesh_test

import (
	"fmt"
	"slices"
	"testing"

	"github.com/splined/splined/pkg/core/geom"
	"github.com/splined/splined/pkg/core/mesh"
)

// cross is a centre with its four neighbours east, north, west and south.
var cross = []geom.Point{{}, {X: 1}, {Y: 1}, {X: -1}, {Y: -1}}

func ExampleStars() {
	m, err := mesh.Link(cross, []int32{0, 1, 2, 0, 2, 3, 0, 3, 4, 0, 4, 1})
	if err != nil {
		panic(err)
	}
	fmt.Println(mesh.NewStars(m).Neighbours(0))
	// Output: [4 1 2 3]
}

func TestStarsDoNotDependOnHowFacesAreListed(t *testing.T) {
	for _, c := range []struct{ corners, want []int32 }{
		{[]int32{4, 0, 1, 2, 1, 0, 3, 4, 0, 3, 2, 0}, []int32{4, 1, 2, 3}},
		{[]int32{0, 2, 3, 0, 1, 2}, []int32{1, 2, 3}},
		{[]int32{0, 1, 2, 0, 3, 4}, []int32{3, 4, 1, 2}}, // pinched
		{[]int32{4, 3, 0, 2, 0, 1}, []int32{3, 4, 1, 2}},
	} {
		m, err := mesh.Link(cross, c.corners)
		if err != nil {
			t.Fatal(err)
		}
		if got := mesh.NewStars(m).Neighbours(0); !slices.Equal(got, c.want) {
			t.Errorf("%v: neighbours %v, want %v", c.corners, got, c.want)
		}
	}
}

func TestLinkNamesTheBadTriangle(t *testing.T) {
	for want, corners := range map[string][]int32{
		"triangle 1 has no area seen from above":                   {0, 1, 2, 1, 0, 3},
		"triangle 1 overlaps triangle 0":                           {0, 1, 2, 3, 1, 2},
		"triangle 2 overlaps triangle 0":                           {0, 1, 2, 0, 1, 4, 2, 1, 0},
		"triangle 0 has corners [0 1 5], but there are 5 vertices": {0, 1, 5},
	} {
		if _, err := mesh.Link(cross, corners); err == nil || err.Error() != want {
			t.Errorf("%v: got %v, want %s", corners, err, want)
		}
	}
}
