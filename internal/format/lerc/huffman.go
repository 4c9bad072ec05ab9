package lerc

import "errors"

// A Huffman code for bytes is followed by the coded values. Codes fill 32-bit words from the top bit down.
//
//	version:4 symbols:4 first:4 end:4 lengths:list codes    first to end may wrap past the last symbol

// wordBits reads such words.
type wordBits struct {
	*cursor
	word uint32
	left int
}

func (w *wordBits) bit() int {
	if w.left == 0 {
		w.word, w.left = uint32(w.value(typeUint32)), 32
	}
	w.left--
	return int(w.word >> w.left & 1)
}

// codeTree has the children of each node: another node, the complement of a symbol, or 0 for none.
type codeTree [][2]int

var errCode = errors.New("its Huffman code is impossible")

func (d *Decoder) readCodeTree() codeTree {
	const symbols = 256
	d.take(4)
	size, first, end := d.integer(typeInt32), d.integer(typeInt32), d.integer(typeInt32)
	if size < 1 || size > symbols || first < 0 || first >= end || end > first+size {
		d.fail(errCode)
		return nil
	}
	lengths := d.list(nil, end-first)
	tree, codes := make(codeTree, 1), wordBits{cursor: &d.cursor}
	for i, length := range lengths {
		for node := 0; length > 0 && d.err == nil; length-- {
			switch child := &tree[node][codes.bit()]; {
			case length > 32 || *child < 0 || length == 1 && *child != 0:
				d.fail(errCode)
			case length == 1:
				*child = ^((first + i) % size)
			case *child == 0:
				*child, node = len(tree), len(tree)
				tree = append(tree, [2]int{})
			default:
				node = *child
			}
		}
	}
	return tree
}

// readHuffman reads bytes cell by cell, or their differences band by band.
func (d *Decoder) readHuffman(differences bool) {
	tree, coded := d.readCodeTree(), wordBits{cursor: &d.cursor}
	// least is the value of symbol 0.
	least := -128 * int(typeUint8-d.kind)
	next := func() int {
		for node := 0; d.err == nil; {
			if node = tree[node][coded.bit()]; node < 0 {
				return ^node + least
			} else if node == 0 {
				d.fail(errCode)
			}
		}
		return 0
	}
	if !differences {
		d.eachValid(func(int) (wanted float64) {
			for band := 0; band < d.depth && d.err == nil; band++ {
				if v := next(); band == d.band {
					wanted = float64(v)
				}
			}
			return wanted
		})
		return
	}
	for band := 0; band <= d.band && d.err == nil; band++ {
		before := 0
		d.eachValid(func(cell int) float64 {
			if above := cell - d.columns; above >= 0 && (cell%d.columns == 0 || !d.isValid(cell-1)) && d.isValid(above) {
				before = int(d.out[above])
			}
			before = (before+next()-least)&0xff + least
			return float64(before)
		})
	}
}
