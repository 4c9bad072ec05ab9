// Package fingerprint tells apart builds, and machines, that could give different bits.
package fingerprint

import (
	"context"
	"crypto/sha256"
	"encoding/binary"
	"fmt"
	"io"
	"math"
	"math/rand/v2"
	"os"
	"runtime"
	"strings"
	"sync"

	"google.golang.org/protobuf/proto"

	pb "github.com/splined/splined/gen/splined/v1"
	"github.com/splined/splined/internal/engine"
	"github.com/splined/splined/internal/protocol/version"
)

// Fingerprint is a line for people to read. Two processes may share a job only if theirs are equal.
type Fingerprint string

// ID returns a short form that is fit for a NATS subject.
func (f Fingerprint) ID() string {
	sum := sha256.Sum256([]byte(f))
	return fmt.Sprintf("%x", sum[:8])
}

// Own returns the fingerprint of this process.
func Own() (Fingerprint, error) { return own() }

var own = sync.OnceValues(func() (Fingerprint, error) {
	source, err := describeSource(version.String(), os.Executable)
	if err != nil {
		return "", fmt.Errorf("identifying this build: %w", err)
	}
	digest := sha256.New()
	probeFunctions(digest)
	if err := referenceFit(digest); err != nil {
		return "", fmt.Errorf("the reference fit: %w", err)
	}
	fusion := "unfused"
	if multiplyAdd(1+0x1p-30, 1-0x1p-30, -1) != 0 {
		fusion = "fused"
	}
	return Fingerprint(fmt.Sprintf("%s, %s, %s, %s multiply-add, reference %x", source, runtime.Version(), runtime.GOARCH, fusion, digest.Sum(nil)[:6])), nil
})

// describeSource adds the program's own digest to a version that does not pin its source.
func describeSource(release string, executable func() (string, error)) (string, error) {
	if release != "devel" && !strings.HasSuffix(release, "+dirty") {
		return release, nil
	}
	path, err := executable()
	if err != nil {
		return "", err
	}
	file, err := os.Open(path)
	if err != nil {
		return "", err
	}
	defer file.Close()
	digest := sha256.New()
	_, err = io.Copy(digest, file)
	return fmt.Sprintf("%s (program %x)", release, digest.Sum(nil)[:6]), err
}

//go:noinline
func multiplyAdd(a, b, c float64) float64 { return a*b + c }

// probeFunctions covers what one program may compute differently on two processors: math.Exp,
// for one, looks at run time for a fused multiply-add.
func probeFunctions(digest io.Writer) {
	var data []byte
	for i := 1; i <= 512; i++ {
		x := float64(i) / 37
		for _, y := range [...]float64{math.Exp(x), math.Log(x), math.Pow(x, 1.3), math.Cbrt(x), math.Hypot(x, 3), math.Atan2(x, 3), math.Sin(x), math.Cos(x)} {
			data = binary.LittleEndian.AppendUint64(data, math.Float64bits(y))
		}
	}
	_, _ = digest.Write(data)
}

// referenceFit writes the patches of a small job, which goes through the vector kernels too.
func referenceFit(digest io.Writer) error {
	random, points := rand.NewPCG(1, 2), new(pb.Points)
	next := func(origin float64) float64 { return origin + float64(random.Uint64()%100000)/1000 }
	for range 200 {
		points.X, points.Y, points.Z = append(points.X, next(5e5)), append(points.Y, next(5e6)), append(points.Z, next(0))
	}
	job, err := engine.NewJob(new(pb.FitHeader), engine.Alone(1, engine.DefaultMemory))
	if err != nil {
		return err
	}
	defer job.Close()
	if err := job.Add(&pb.Chunk{Data: &pb.Chunk_Points{Points: points}}); err != nil {
		return err
	}
	result, err := job.Finish(context.Background())
	if err != nil {
		return err
	}
	return result.Tiles(context.Background(), 0, func(part *pb.TilePart, _ engine.Totals) error {
		data, err := proto.MarshalOptions{Deterministic: true}.Marshal(part)
		_, _ = digest.Write(data)
		return err
	})
}
