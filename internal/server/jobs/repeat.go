package jobs

import (
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	pb "github.com/splined/splined/gen/splined/v1"
	"github.com/splined/splined/internal/server/journal"
)

// repeat keeps a call that repeats its header and key from storing its chunks twice. Such a client
// may wait to hear where to go on, or send everything again without waiting. Its first chunk tells which.
type repeat struct {
	// left counts the stored chunks that may come again, of which the next is at offset in the journal.
	left, offset int64
	// certain says that they will.
	certain bool
}

// newRepeat also returns the number of the chunk to ask for. The rows of a raster are often alike,
// so that a chunk would tell nothing; they are asked for from the start.
func newRepeat(header *pb.FitHeader, stored int64) (r repeat, next int64) {
	if header.RasterInput != nil {
		return repeat{left: stored, certain: true}, 0
	}
	return repeat{left: stored}, stored
}

var errOtherChunks = &mistake{status.Error(codes.FailedPrecondition,
	"the key belongs to a job that has chunks already, and these are not the same; resume it by its id and wait for `accepted`, or use a new key")}

// passOver reports whether a request is stored already.
func (r *repeat) passOver(in *loadedInput, request *pb.FitRequest, encoded []byte) (stored bool, err error) {
	if r.left == 0 {
		return false, nil
	}
	stored, err = in.journal.Has(r.offset, encoded)
	point := firstPoint(request.GetChunk())
	switch {
	case err != nil:
		return false, err
	case stored:
		r.left, r.offset, r.certain = r.left-1, r.offset+journal.Overhead+int64(len(encoded)), true
	case r.certain, point != nil && in.firstPoint != nil && *point == *in.firstPoint: // the same input, cut otherwise
		return false, errOtherChunks
	default:
		r.left = 0
	}
	return stored, nil
}

// firstPoint returns the first point or vertex of a chunk, or nil.
func firstPoint(chunk *pb.Chunk) *[3]float64 {
	for _, c := range []interface {
		GetX() []float64
		GetY() []float64
		GetZ() []float64
	}{chunk.GetPoints(), chunk.GetTin(), chunk.GetMesh()} {
		if x, y, z := c.GetX(), c.GetY(), c.GetZ(); min(len(x), len(y)) > 0 {
			point := &[3]float64{x[0], y[0]}
			copy(point[2:], z)
			return point
		}
	}
	return nil
}
