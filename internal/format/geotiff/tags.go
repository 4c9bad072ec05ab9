// Package geotiff reads elevation rasters from TIFF and BigTIFF files, and writes
// them as cloud-optimised GeoTIFF.
package geotiff

import "unsafe"

const (
	tagSubfileType     = 254
	tagWidth           = 256
	tagHeight          = 257
	tagBitsPerSample   = 258
	tagCompression     = 259
	tagPhotometric     = 262
	tagFillOrder       = 266
	tagStripOffsets    = 273
	tagSamplesPerPixel = 277
	tagRowsPerStrip    = 278
	tagStripSizes      = 279
	tagPlanar          = 284
	tagPredictor       = 317
	tagTileWidth       = 322
	tagTileHeight      = 323
	tagTileOffsets     = 324
	tagTileSizes       = 325
	tagExtraSamples    = 338
	tagSampleFormat    = 339
	tagPixelScale      = 33550
	tagTiePoints       = 33922
	tagTransformation  = 34264
	tagGeoKeys         = 34735
	tagGeoDoubles      = 34736
	tagGeoASCII        = 34737
	tagGDALMetadata    = 42112
	tagGDALNoData      = 42113
	tagLERC            = 50674
)

// The types of a tag's values.
const (
	typeByte   = 1
	typeASCII  = 2
	typeShort  = 3
	typeLong   = 4
	typeFloat  = 11
	typeDouble = 12
	typeLong8  = 16
)

var typeSizes = map[uint16]uint64{
	typeByte: 1, typeASCII: 1, typeShort: 2, typeLong: 4, 6: 1, 7: 1, 8: 2, 9: 4, typeFloat: 4, typeDouble: 8, typeLong8: 8, 17: 8,
}

// The values of some tags.
const (
	compressionNone       = 1
	compressionLZW        = 5
	compressionDeflate    = 8
	compressionPackBits   = 32773
	compressionOldDeflate = 32946
	compressionLERC       = 34887
	compressionZstd       = 50000

	predictorNone       = 1
	predictorHorizontal = 2
	predictorFloat      = 3

	formatUnsigned = 1
	formatSigned   = 2
	formatFloat    = 3

	subfileOverview = 1
	subfileMask     = 4

	photometricGrey    = 1
	photometricRGB     = 2
	photometricPalette = 3
	photometricYCbCr   = 6

	versionClassic = 42
	versionBig     = 43
)

type number interface {
	~int8 | ~uint8 | ~int16 | ~uint16 | ~int32 | ~uint32 | ~int64 | ~uint64 | float
}

type float interface{ ~float32 | ~float64 }

func sizeOf[T number]() int { return int(unsafe.Sizeof(T(0))) }

// view returns the same memory as another type, which it must be aligned for.
func view[To, From number](s []From) []To {
	return unsafe.Slice((*To)(unsafe.Pointer(unsafe.SliceData(s))), len(s)*sizeOf[From]()/sizeOf[To]())
}

func ceilDiv(a, b int) int { return (a + b - 1) / b }
