package vector

import (
	"fmt"
	"os"

	pb "github.com/splined/splined/gen/splined/v1"
	"github.com/splined/splined/internal/format/rasterio"
	"github.com/splined/splined/internal/format/table/number"
	"github.com/splined/splined/internal/protocol/crs"
	"github.com/splined/splined/pkg/core/geom"
)

// dxfEncoder writes release 12, which every CAD program reads, and which needs no tables or handles.
type dxfEncoder struct{ *writer }

func startDXF(w *writer) encoder {
	fmt.Fprint(w.out, "0\nSECTION\n2\nHEADER\n9\n$ACADVER\n1\nAC1009\n0\nENDSEC\n0\nSECTION\n2\nENTITIES\n")
	return dxfEncoder{w}
}

// line writes a plane polyline. CAD programs take its height from its start, and GDAL from each vertex.
func (d dxfEncoder) line(line []geom.Point, elevation float64) error {
	closed := 0
	if len(line) > 3 && line[0] == line[len(line)-1] {
		closed, line = 1, line[:len(line)-1]
	}
	height := append(number.Append([]byte("\n30\n"), elevation), '\n')
	fmt.Fprintf(d.out, "0\nPOLYLINE\n8\n%s\n66\n1\n10\n0\n20\n0%s70\n%d\n", layerName, height, closed)
	for _, p := range line {
		b := number.Append(append(d.out.AvailableBuffer(), "0\nVERTEX\n8\n"+layerName+"\n10\n"...), p.X)
		_ = d.text(append(number.Append(append(b, "\n20\n"...), p.Y), height...))
	}
	return d.text([]byte("0\nSEQEND\n8\n" + layerName + "\n"))
}

func (d dxfEncoder) finish() error { return d.text([]byte("0\nENDSEC\n0\nEOF\n")) }

// prjIsShapefiles reports whether the .prj of a DXF would also be that of a Shapefile.
func prjIsShapefiles(path string) bool {
	_, err := os.Stat(rasterio.Stem(path) + ".shp")
	return err == nil
}

func checkPRJ(path string, system *pb.Crs) error {
	if !prjIsShapefiles(path) {
		return nil
	}
	other, err := rasterio.ReadPRJ(path)
	if err == nil && !crs.Same(other, system) {
		err = fmt.Errorf("it would share a .prj with %s.shp, whose system is %s; choose another name", rasterio.Stem(path), crs.Name(other))
	}
	return rasterio.WriteError(path, err)
}
