package compress_test

import (
	"bytes"
	"encoding/hex"
	"encoding/json"
	"math"
	"os"
	"os/exec"
	"slices"
	"testing"

	"github.com/splined/splined/pkg/core/geom"
)

// The second decoder shares no code with the first, so this checks the format's page.
func TestASecondDecoderAgrees(t *testing.T) {
	python, err := exec.LookPath("python3")
	if err != nil {
		t.Skip("the second decoder needs python3")
	}
	for _, g := range goldens() {
		t.Run(g.name, func(t *testing.T) {
			file, tiles := g.open(t)
			s := open(t, &file.Compact, 0)
			var want []float64
			var wantKept []geom.Point3
			var allowed float64
			var encoded []string
			var at [][2]float64
			for _, data := range tiles {
				encoded = append(encoded, hex.EncodeToString(data))
			}
			if g.raster != nil {
				want = paint(t, s, g.raster.grid)
			} else {
				wantKept, allowed = checkPoints(t, s, file.Summary, g.points, g.tolerance), 1e-9
				for _, point := range g.points[:150] {
					p := point.XY().Add(geom.Point{X: 0.013, Y: -0.17})
					at, want = append(at, [2]float64{p.X, p.Y}), append(want, evaluate(t, s, p)[0].Z)
				}
			}
			job, _ := json.Marshal(map[string]any{"shared": hex.EncodeToString(file.Shared), "tiles": encoded, "at": at})
			command := exec.Command(python, "testdata/decode.py")
			command.Stdin, command.Stderr = bytes.NewReader(job), os.Stderr
			out, err := command.Output()
			var got struct {
				Heights    []*float64
				Exceptions []geom.Point3
			}
			if err != nil || json.Unmarshal(out, &got) != nil || len(got.Heights) != len(want) || !slices.Equal(got.Exceptions, wantKept) {
				t.Fatalf("%v: %d heights and exceptions %v, want %d and %v", err, len(got.Heights), got.Exceptions, len(want), wantKept)
			}
			for i, z := range got.Heights {
				if z == nil && !math.IsNaN(want[i]) || z != nil && !(math.Abs(*z-want[i]) <= allowed) {
					text, _ := json.Marshal(z)
					t.Fatalf("height %d is %s, want %v", i, text, want[i])
				}
			}
		})
	}
}
