package cli_test

import (
	"strings"
	"testing"
)

func TestMistypedFlagsAndValuesGetASuggestion(t *testing.T) {
	s := newShell(t)
	for flags, meant := range map[string]string{
		"--cel 1": "--cell", "--clel 1": "--cell", "-cell 1": "--cell", "--resolution 1": "--cell", "--max_edge 1": "--max-edge", "--memroy 1G": "--memory",
		"--layer slpoe": "slope", "--scheme powel-sabin": "powell-sabin", "--layer hill": "hillshade",
	} {
		s.fails(2, "grid in.csv -o d.tif "+flags, "did you mean "+meant+"?")
	}
	if _, _, stderr := s.try("grid in.csv --xylophone"); strings.Contains(stderr, "did you mean") {
		t.Errorf("a far-fetched suggestion: %s", stderr)
	}
}

func TestHelpHasExamplesAndThenTheCommonFlags(t *testing.T) {
	rest, _ := newShell(t).run("grid --help")
	for _, next := range []string{"Examples:", "Common flags:", "--output", "--cell", "Reading the input:", "Other schemes:", "--energy-q", "On a server:"} {
		var found bool
		if _, rest, found = strings.Cut(rest, next); !found {
			t.Fatalf("%q is missing or out of order", next)
		}
	}
}

func TestSummariesGiveUnits(t *testing.T) {
	s := newShell(t)
	s.write("in.csv", "x,y,z\n10,10,1\n11,10,2\n10,11,3\n11,11,5\n")
	for code, want := range map[string][]string{
		"EPSG:32633": {"0.5 m, with", "× 0.25 m,"}, "EPSG:2263": {"0.5 US ft, with", "× 0.25 US ft,"}, "EPSG:4326": {"0.5 m, with", "× 0.25 degrees,"},
	} {
		s.run("compress in.csv -o s.spl --tolerance 0.5 --crs " + code)
		if _, stderr := s.run("grid s.spl -o d.tif --cell 0.25"); !strings.Contains(stderr, want[0]) || !strings.Contains(stderr, want[1]) {
			t.Errorf("%s: no %q in\n%s", code, want, stderr)
		}
	}
}
