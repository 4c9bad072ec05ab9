package compress_test

import (
	"strings"
	"testing"

	pb "github.com/splined/splined/gen/splined/v1"
	"github.com/splined/splined/internal/scheme/compress"
)

func TestKeepingOneOfDuplicatesIsRefused(t *testing.T) {
	for policy, refused := range map[pb.Duplicates]bool{
		pb.Duplicates_DUPLICATES_UNSPECIFIED: false,
		pb.Duplicates_DUPLICATES_MEAN:        false,
		pb.Duplicates_DUPLICATES_ERROR:       false,
		pb.Duplicates_DUPLICATES_MIN:         true,
		pb.Duplicates_DUPLICATES_MAX:         true,
	} {
		err := compress.New().Resolve(&pb.Options{Tolerance: 1, Duplicates: policy})
		if (err != nil) != refused || refused && !strings.Contains(err.Error(), "`duplicates`") {
			t.Errorf("%v: got %v, want refused = %v", policy, err, refused)
		}
	}
}
