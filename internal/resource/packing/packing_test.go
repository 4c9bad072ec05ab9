package packing

import (
	"bytes"
	"encoding/binary"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/splined/splined/internal/testkit"
)

func TestASurveyPacksToAThird(t *testing.T) {
	for _, step := range []float64{1, 0.01, 0.001} {
		page := testkit.Records(1365, step, rand.New(rand.NewPCG(1, 1)))
		if packed := Append(nil, page, 3); len(packed) > len(page)/3 {
			t.Errorf("in steps of %g, %d bytes pack to %d", step, len(page), len(packed))
		}
	}
}

func TestPackingKeepsEveryBit(t *testing.T) {
	random := rand.New(rand.NewPCG(2, 2))
	odd := []float64{math.NaN(), math.Inf(1), math.Inf(-1), math.Copysign(0, -1), 5e-324, -math.MaxFloat64, 1<<52 - 1, 1 - 1<<52, math.Pi}
	for i := range 500 {
		page, stride := testkit.Records(1+random.IntN(200), []float64{1, 0.01, 0.00025, 1e-7, math.E}[i%5], random), random.IntN(maxStride+2)
		for range random.IntN(10) {
			binary.LittleEndian.PutUint64(page[8*random.IntN(len(page)/8):], math.Float64bits(odd[random.IntN(len(odd))])^uint64(random.IntN(2)))
		}
		if i%7 == 0 {
			page = page[:len(page)-random.IntN(8)]
		}
		packed := Append([]byte{7}, page, stride)[1:]
		if !bytes.Equal(Unpack(packed, len(page), stride), page) || len(packed) > len(page)+1 {
			t.Fatalf("case %d: %d bytes pack to %d, which are too many or do not give them back", i, len(page), len(packed))
		}
		if Unpack(packed[:random.IntN(len(packed))], len(page), stride) != nil {
			t.Fatalf("case %d: a part of a page unpacks", i)
		}
	}
}
