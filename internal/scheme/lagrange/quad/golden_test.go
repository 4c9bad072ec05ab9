package quad_test

import (
	"crypto/sha256"
	"fmt"
	"os"
	"testing"

	"github.com/splined/splined/internal/scheme"
	"github.com/splined/splined/internal/scheme/lagrange/quad"
	"github.com/splined/splined/internal/scheme/tile"
	"github.com/splined/splined/internal/testkit"
)

// Reading a tile is arithmetic, so a change to that arithmetic changes what old files hold.
func TestStoredTilesKeepTheirBits(t *testing.T) {
	for name, want := range map[string]string{"regular": "40 938a581d74decf38", "mesh": "60 86b69e876b8b450f"} {
		decode := testkit.Must(quad.New().Decoder(&scheme.Stored{Shared: testkit.Must(os.ReadFile("testdata/" + name + ".shared"))}))
		patches := patchesOf(testkit.Must(decode(testkit.Must(os.ReadFile("testdata/" + name + ".tile")))).(tile.Surface))
		if got := fmt.Sprintf("%d %.8x", len(patches), sha256.Sum256(fmt.Append(nil, patches))); got != want {
			t.Errorf("%s: the patches and their digest are %q, not %q", name, got, want)
		}
	}
}
