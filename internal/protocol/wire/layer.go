package wire

import pb "github.com/splined/splined/gen/splined/v1"

// ShowsDerivatives reports whether a layer is slope, aspect, hillshade or curvature.
func ShowsDerivatives(layer pb.Layer) bool {
	return pb.Layer_LAYER_SLOPE <= layer && layer <= pb.Layer_LAYER_CURVATURE
}
