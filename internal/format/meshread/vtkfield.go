package meshread

import "cmp"

// skipField steps over arrays that belong to the whole data set, such as a time.
func (r *vtkReader) skipField() error {
	r.field()
	arrays, err := r.count()
	for ; err == nil && arrays > 0; arrays-- {
		if err = r.skipArray(); err == nil && r.comesNext("metadata") {
			_, _ = r.nextKeyword() // it was just seen
			err = r.skipMetadata()
		}
	}
	return err
}

func (r *vtkReader) skipArray() error {
	if name, err := r.nextKeyword(); err != nil || name == "null_array" {
		return err
	}
	components, err1 := r.count()
	tuples, err2 := r.count()
	if err := cmp.Or(err1, err2); err != nil {
		return err
	}
	n, typeName := int64(components)*int64(tuples), r.keyword()
	if typeName == "string" {
		return r.skipStrings(n)
	}
	s, err := scalarNamed(typeName)
	if err != nil {
		return err
	}
	return r.skipNumbers(n, s)
}

// skipStrings steps over a line each or, in binary, a length of 8, 4, 2 or 1 bytes
// (its top two bits say which) and the text.
func (r *vtkReader) skipStrings(n int64) (err error) {
	for ; err == nil && n > 0; n-- {
		if r.order == nil {
			err = r.nextLine()
			r.rest = nil
			continue
		}
		var first, next float64
		first, err = r.number(scalars["uchar"])
		length := int64(first) & 0x3f
		for i := 1; err == nil && i < 8>>(int(first)>>6); i++ {
			next, err = r.number(scalars["uchar"])
			length = length<<8 | int64(next)
		}
		if err == nil {
			err = r.skipNumbers(length, scalars["uchar"])
		}
	}
	return err
}

// skipMetadata steps over the lines up to an empty one.
func (r *vtkReader) skipMetadata() error {
	for {
		if err := r.nextLine(); err != nil || len(r.field()) == 0 {
			return err
		}
	}
}
