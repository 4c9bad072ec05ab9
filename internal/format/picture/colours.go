package picture

import (
	"image/color"
	"math"
)

// ramp is colours as 0xRRGGBB, evenly spaced.
type ramp []uint32

var (
	land      = ramp{0x5b8f72, 0x86aa78, 0xb5c286, 0xdfd49a, 0xe2bd86, 0xcc9c74, 0xbf9c88, 0xd8c8c0, 0xf4f0ea}
	sea       = ramp{0x1c3566, 0x27558c, 0x3a7cab, 0x62a5c4, 0x98cbd9, 0xcbe7e6}
	steepness = ramp{0xfbf8e3, 0xf7dd8b, 0xf0a655, 0xd9603f, 0x9c2c52, 0x431c53}
	// compass is lightest toward the north-west, so that it also reads as relief.
	compass   = ramp{0x9fd0a8, 0x4ba3b5, 0x4570b3, 0x5b4691, 0x9c4a86, 0xd8716a, 0xeead6c, 0xe9e396, 0x9fd0a8}
	grey      = ramp{0x000000, 0xffffff}
	bending   = ramp{0x0d5560, 0x58a8a5, 0xf5f3ee, 0xcf9c55, 0x70400f}
	diverging = ramp{0x1d4b8f, 0x6ba3d0, 0xf5f3f0, 0xe58a68, 0x9c1c2c}
)

// rgb runs from 0 to 255.
type rgb [3]float64

// at clamps t to the range from 0 to 1.
func (r ramp) at(t float64) (c rgb) {
	if !(t > 0) {
		t = 0
	}
	t = min(t, 1) * float64(len(r)-1)
	i := min(int(t), len(r)-2)
	for channel := range c {
		from, to := float64(uint8(r[i]>>(16-8*channel))), float64(uint8(r[i+1]>>(16-8*channel)))
		c[channel] = from + (t-float64(i))*(to-from)
	}
	return c
}

// lit fades a colour toward a cool shadow below a light of 1, and toward a warm white above.
func (c rgb) lit(light float64) rgb {
	shadow, sunlight := rgb{0.06, 0.09, 0.2}, rgb{255, 250, 226}
	for i := range c {
		if light < 1 {
			c[i] *= shadow[i] + (1-shadow[i])*light
		} else {
			c[i] += (sunlight[i] - c[i]) * min(1, 1.25*(light-1))
		}
	}
	return c
}

func (c rgb) opaque() color.NRGBA {
	return color.NRGBA{R: uint8(math.Round(c[0])), G: uint8(math.Round(c[1])), B: uint8(math.Round(c[2])), A: 255}
}
