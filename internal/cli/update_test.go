package cli_test

import (
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/splined/splined/internal/testkit"
)

func TestUpdate(t *testing.T) {
	s := newShell(t)
	s.franke("old.csv", 8000)
	s.write("new.csv", "x,y,z\n0.5,0.5,2\n")
	s.run("fit old.csv -o old.spl --updatable --tile-points 500 --crs EPSG:32633")
	before := testkit.Must(os.ReadFile("old.spl"))
	if got := s.json("update old.spl new.csv -o new.spl"); got.number("samples") != 8001 || !(got.number("refitted") >= 1 && got.number("refitted") <= 4) {
		t.Errorf("the summary is %v", got)
	}
	s.run("verify new.spl old.csv new.csv")
	s.run("grid new.spl -o updated.tif --cell 0.01")
	s.run("grid old.csv new.csv -o fresh.tif --cell 0.01 --crs EPSG:32633")
	s.same("updated.tif", "fresh.tif")

	s.run("fit old.csv -o plain.spl")
	s.run("compress old.csv -o small.spl --tolerance 0.1")
	s.fails(1, "update plain.spl new.csv -o x.spl", "--updatable")
	s.fails(1, "update small.spl new.csv -o x.spl", "hierarchy cannot be updated")
	s.fails(1, "update old.spl new.csv -o x.spl --crs EPSG:2154", "EPSG:2154", "EPSG:32633", "--to-crs")
	s.fails(1, "update old.spl -o x.spl --replace -9,-9,9,9", "three")
	s.fails(2, "update old.spl new.csv -o old.spl", "overwrite")
	s.fails(2, "fit old.csv -o x.spl --updatable --smooth auto", "--smooth auto")
	s.fails(2, "fit old.csv -o x.spl --updatable --scheme quasi --mesh-size 1", "no use for --updatable")
	if !slices.Equal(before, testkit.Must(os.ReadFile("old.spl"))) {
		t.Error("the old file has changed")
	}
	s.write("damaged.spl", string(before[:40])+strings.Repeat("x", 8)+string(before[48:]))
	s.fails(1, "update damaged.spl new.csv -o x.spl", "damaged")
}
