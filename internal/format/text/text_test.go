package text

import (
	"bytes"
	"compress/gzip"
	"context"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/splined/splined/internal/protocol/source"
	"github.com/splined/splined/internal/testkit"
)

func save(t testing.TB, text string) string {
	path := filepath.Join(t.TempDir(), "points.txt")
	if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

// rowsOf returns each row as text, so that NaN equals NaN.
func rowsOf(f *File) (rows []string, err error) {
	err = f.Read(context.Background(), func(b *source.Batch) error {
		columns := slices.DeleteFunc(append([][]float64{b.X, b.Y, b.Z}, b.Extra...), func(c []float64) bool { return c == nil })
		for i := range columns[0] {
			var row []byte
			for _, column := range columns {
				row = strconv.AppendFloat(append(row, ' '), column[i], 'f', -1, 64)
			}
			rows = append(rows, string(row[1:]))
		}
		return nil
	})
	return rows, err
}

func readPath(path string, options Options) ([]string, error) {
	f, err := Open(path, options)
	if err != nil {
		return nil, err
	}
	defer f.Close()
	return rowsOf(f)
}

func columns(list string) Options { return Options{Columns: strings.Split(list, ",")} }

func TestEveryWayOfWritingTwoPoints(t *testing.T) {
	want := []string{"512345.25 5403547.5 -1.125", "512346 5403548.75 12"}
	// X, Y and Z stand for the first point's numbers, and U, V and W for the second's.
	fill := strings.NewReplacer("$X", "512345.25", "$Y", "5403547.5", "$Z", "-1.125", "$U", "512346", "$V", "5403548.75", "$W", "12")
	for name, text := range map[string]string{
		"spaces":              "$X $Y $Z\n$U $V $W",
		"aligned":             "   $X \t $Y\t\t$Z  \n$U\t$V $W\n\x1a",
		"no-break spaces":     "$X\u00a0$Y\u00a0$Z\n$U\u00a0$V\u00a0$W\n",
		"commas and spaces":   "$X, $Y, $Z,\n\n  \n$U, $V, $W,\n,,,\n",
		"bars":                "$X|$Y|$Z\n$U|$V|$W\n",
		"quotes":              "\"X\",\"Y\",\"Z\"\n\"$X\",\"$Y\",\"$Z\"\n\"$U\", \"$V\",\" $W\"\n",
		"decimal commas":      "512345,25;5403547,5;-1,125\n512346;5403548,75;12\n",
		"with spaces":         "512345,25 5403547,5 -1,125\n512346 5403548,75 12\n",
		"quoted, with commas": "x,y,z\n\"512345,25\",\"5403547,5\",\"-1,125\"\n512346,\"5403548,75\",12\n",
		"thousands commas":    "\"512,345.25\",\"5,403,547.5\",-1.125\n\"512,346\",\"5,403,548.75\",12\n",
		"thousands points":    "512.345,25;5.403.547,5;-1,125\n512.346;5.403.548,75;12\n",
		"thousands spaces":    "512 345,25;5\u00a0403\u00a0547,5;−1,125\n512'346;5 403 548,75;１２\n",
		"exponents":           "5.1234525E+05 5.4035475D6 -1125e-3\n+512346. $V 1.2e1\n",
		"titles":              "Survey of 2024\nsep=,\nOrigin: 100 200 300\n\n$X,$Y,$Z\n$U,$V,$W\n",
		"title with a name":   "Elevation survey data\n\n$X $Y $Z\n$U $V $W\n",
		"the same, over CSV":  "Elevation survey data\n$X,$Y,$Z\n$U,$V,$W\n",
		"mark is no column":   "# y x z\t\n$Y\t$X\t$Z\t\n$V\t$U\t$W\t\n",
		"nor with spaces":     "# x y z\n$X $Y $Z 7\n$U $V $W 7\n",
		"count line":          "2\n$X $Y $Z\n$U $V $W\n",
		"comments":            "# 1 2 3\n// a\n$X $Y $Z # 4\n> segment\n% b\n$U $V $W\n```\n",
		"comment header":      "# by someone\n# columns: lat lon depth\n$Y\t$X\t$Z\n$V\t$U\t$W\n",
		"CloudCompare":        "//Z,X,Y\n$Z,$X,$Y\n$W,$U,$V\n",
		"groups and units":    "Position,,Level\nNorthing,EASTING,Elev\nm,m,m\n$Y,$X,$Z\n$V,$U,$W\n",
		"units in names":      "Northing (m) Easting (m) Height [m]\n$Y $X $Z\n$V $U $W\n",
		"names with spaces":   "Point ID  North  East  Level\n1 $Y $X $Z\n2 $V $U $W\n",
		"compound names":      "#,z_error,POINT_Y,PointX,z_m\n1,0.1,$Y,$X,$Z\n2,0.1,$V,$U,$W\n",
		"two systems":         "lon,lat,e,easting,northing,z\n9.1,48.7,1,$X,$Y,$Z\n9.2,48.8,1,$U,$V,$W\n",
		"unknown names":       "a,b,c\n$X,$Y,$Z\n$U,$V,$W\n",
		"unknown height":      "id,y,x,Tiefe\n1,$Y,$X,$Z\n2,$V,$U,$W\n",
		"code page":           "H\xf6he;Y;X\n$Z;$Y;$X\n$W;$V;$U\n",
		"joined files":        "x,y,z\n$X,$Y,$Z\n\ufeffx,y,z\n$U,$V,$W\n",
		"spare column":        "$X\t$Y\t$Z\t0\n$U\t$V\t$W\t1\n",
		"empty first column":  ",$X,$Y,$Z\n,$U,$V,$W\n",
		"empty cell":          "x\ty\tnote\tz\n$X\t$Y\t\t$Z\n$U\t$V\told oak\t$W\n",
		"remarks":             "$X $Y $Z top of bank 2\n$U $V $W fence\n",
		"remark with commas":  "note,x,y,z\n\"1,2, \"\"a\"\"\",$X,$Y,$Z\n6\" pipe,$U,$V,$W\n",
		"remark on two lines": "note,x,y,\"z\n(m)\"\n\"oak,\n\n2 trunks\",$X,$Y,$Z\n,$U,$V,$W\n",
		"stray quotes":        "$X,$Y,$Z,\"a\n$U,$V,$W,6\"\n",
	} {
		if got, err := readPath(save(t, fill.Replace(text)), Options{}); !slices.Equal(got, want) || err != nil {
			t.Errorf("%s: got %q, %v", name, got, err)
		}
	}
}

const survey = "1001,5403547.33,512743.63,308.68,GRND\n1002,5403549.1,512741.2,308.7,TREE 12\nCP7,5403551.5,512740.25,309,\n"

func TestChoiceOfColumns(t *testing.T) {
	for _, c := range []struct {
		text    string
		options Options
		want    string
	}{
		{survey, columns("3,2,4"), "512743.63 5403547.33 308.68|512741.2 5403549.1 308.7|512740.25 5403551.5 309"},
		{"A,b (m),C,a\n1,2,3,4\n", columns("c,B,a"), "3 2 4"},
		{"x y z\n1 2 3\n", columns("y,1,z"), "2 1 3"},
		{"1 2 3\n4 5 6 7\n1 1 1\n", columns("1,2,3"), "1 2 3|4 5 6|1 1 1"},
		{"1,2,\n3,4,NaN\n5,6,#N/A\n7,8,9\n", Options{}, "1 2 NaN|3 4 NaN|5 6 NaN|7 8 9"},
		{"0 0 5 1\n1 0 6 1\n0 1 7 1\n1 1 8 1\n", Options{}, "0 0 5|1 0 6|0 1 7|1 1 8"},
		{"100,123 200,456 300,789\n1,5 2 3\n", Options{}, "100.123 200.456 300.789|1.5 2 3"},
		{"100,123;200,456;3,789\n", Options{}, "100.123 200.456 3.789"},
		{"0.1 0.9 0.3 0.7 0.2\n0.8 0.2 0.6 0.1 0.9\n", Options{}, "0.1 0.9 0.3|0.8 0.2 0.6"},
		{"1,2\n3,4\n", Options{Want: XY}, "1 2|3 4"},
		{"1,5 2,5\n", Options{Want: XY}, "1.5 2.5"},
		{"1 2 3\n4 5 6\n", Options{Want: XY}, "1 2|4 5"},
		{"name,lat,lon\nA,2,1\n", Options{Want: XY}, "1 2"},
		{"x,y,z,cu,hole\n1,2,3,4,5\n", Options{Want: XYZValue}, "1 2 3 4"},
		{"x,y,z,cu,hole\n1,2,3,4,5\n", Options{Want: XYZValue, Columns: []string{"x", "y", "z", "hole"}}, "1 2 3 5"},
		{"dz/dy,dz/dx,x,y,z\n5,4,1,2,3\n", Options{Want: XYZGradient}, "1 2 3 4 5"},
		{"2 1 3 4 5\n", Options{Want: XYZGradient, Columns: []string{"2", "1", "3"}}, "1 2 3 4 5"},
		{"1 2 3 4 5 6 7 8\n", Options{Want: XYZHessian}, "1 2 3 4 5 6 7 8"},
		{"1,5\n2\nnan\n", Options{Want: Values}, "1.5|2|NaN"},
		{"height\n1.5\n", Options{Want: Values}, "1.5"},
		{"id,value\n1,25\n", Options{Want: Values}, "25"},
		{"1,25\n", Options{Want: Values, Columns: []string{"2"}}, "25"},
		{"", Options{}, ""},
		{"# nothing\nx, y, z\n", Options{}, ""},
	} {
		if got, err := readPath(save(t, c.text), c.options); strings.Join(got, "|") != c.want || err != nil {
			t.Errorf("%q with %v: got %q, %v; want %q", c.text, c.options, got, err, c.want)
		}
	}
}

func TestErrorsNameThePlaceAndTheCause(t *testing.T) {
	const good = "1.5,2.5,3.5\n4.5,5.5,6.5\n"
	for _, c := range []struct {
		text    string
		options Options
		want    string
	}{
		{survey, Options{}, "--columns 3,2,4"},
		{strings.ReplaceAll(survey, ",", " "), Options{}, "--columns 3,2,4"},
		{"P1,5000,1000,10\nP2,5001,1000,11\n", Options{}, "--columns 3,2,4"},
		{"1 5000 1000 10\n2 5000 1010 11\n", Options{}, "--columns 3,2,4"},
		{good + "NaN,2,3\n", Options{}, `line 3: x in column 1: "NaN" is not a finite number`},
		{good + "1,2,1e999\n", Options{}, `line 3: z in column 3: "1e999" is not a finite`},
		{good + "1,,3\n", Options{}, "line 3: y in column 2: the cell is empty"},
		{good + "1,2,3 m\n", Options{}, `line 3: z in column 3: "3 m" is not a number`},
		{good + "#DIV/0!,2,3\n", Options{}, `line 3: x in column 1: "#DIV/0!"`},
		{good + "1,2\n" + good, Options{}, "line 3: only 2 of 3 cells"},
		{good + "1,2,3,5\n", Options{}, "line 3: 4 cells where other rows have 3"},
		{"about 1,2,3\n" + good, Options{}, `line 1: x in column 1: "about 1"`},
		{"1,2\n" + good, Options{}, "line 1: only 2 of 3"},
		{"x,y,z\n?,?,3\n" + good, Options{}, `line 2: x in column 1 ("x")`},
		{"x,y,z,n\n1,2,3,\"a\nb\"\n1,2,?,c\n", Options{}, "line 4: z"},
		{"1.5 2 3 0\n1.5 3 0\n1.5 2 3 0\n", Options{}, "line 2: only 3 of 4"},
		{"1.5,2,3.25,0\n1.5,2,3.25,0\n1.5,2,3.2", Options{}, "line 3: the file seems to be cut off"},
		{"x,y,z\n1,5,2,5,3,5\n", Options{}, "if the commas also mark decimals"},
		{"1,5,2,5,3,5\n1,5,3,5,3,5\n", Options{}, "decimal marks"},
		{"1,234\t2,345\t3\n", Options{}, `"1,234" could be 1.234 or 1234`},
		{"1,5;2,5;1.234\n", Options{}, `"1.234" could be 1.234 or 1234`},
		{"512,743.5,403,547.5,32.75\n", Options{}, "between thousands"},
		{"1 540 200,5 5 153 699,5 32,75\n1 540 201,5 5 153 699,5 32,75\n", Options{}, "between thousands"},
		{"1.5;2.5;3.5\n" + good, Options{}, "line 1: only 1 of 3"},
		{"NCOLS 3\nNROWS 1\n1 2 3\n", Options{}, "ASCII grid"},
		{"300.8 300.9 301.3 301.3 302.4\n301.1 301.7 302.4 302.8 -9999\n302.5 302.7 303.4 303.8 304.1\n", Options{}, "matrix"},
		{"0.1 1.1 2.1 3.1 4.1\n5.1 6.1 7.1 8.1 9.1\n10.1 11.1 12.1 13.1 14.1\n", Options{}, "matrix"},
		{"x,y,z\n1,2,3 m\n1,2,3 ft\n", Options{}, `"3 ft" is not a number`},
		{"x y z\n1 2 3\nnorth east height\n2 1 3\n", Options{}, "line 3"},
		{"id,x,y,z\na,1,2,3\noak,1", Options{}, "cut off"},
		{good + "one,two,3\n", Options{}, "line 3"},
		{"1\nnothing\n2\n", Options{Want: Values}, "line 2"},
		{"x,y\n1,2\n", Options{}, "no column of numbers for z"},
		{"1 2\n3 4\n", Options{}, "only 2 of the 3 columns"},
		{"1.5,2.5\n", Options{}, "only 2 of the 3 columns"},
		{"x,y,a,b\n1,2,3,4\n", Options{}, "could both be z"},
		{"x,y,z,Z\n1,2,3,4\n", Options{}, "could both be z"},
		{"z,a,b\n1,2,3\n", Options{}, "does not say which are the others"},
		{"Point ID X Y Z I\n1 2 3 4 5\n", Options{}, "has 6 names, but line 2 has 5 cells"},
		{"x y z\n1 2 3 4\n", Options{}, "has 3 names"},
		{"x,y,z\n" + good, columns("x,y,h"), `no column "h"; it has ["x" "y" "z"]`},
		{good, columns("x,y,z"), "no header"},
		{good, columns("1,2,4"), "no column 4"},
		{good, columns("1,2,2"), "twice"},
		{good, columns("1,2,3,4"), "lists 4 columns"},
		{"1,2,,4\n", Options{Want: XYZValue}, "z in column 3: the cell is empty"},
		{"1 2\n", Options{Want: Values}, "2 numbers, not one"},
		{"Dear all,\nthe points follow.\n", Options{}, "no rows of numbers"},
		{"PK\x03\x04", Options{}, "zip archive"},
		{"\x00\x00\x00\x01 1 2 3", Options{}, "not text"},
		{good + strings.Repeat("1", 3<<20), Options{}, "line 3: a line is longer than"},
	} {
		path := save(t, c.text)
		if got, err := readPath(path, c.options); err == nil || !strings.Contains(err.Error(), c.want) || !strings.HasPrefix(err.Error(), path) {
			t.Errorf("%.80q: got %q, %v; want %q", c.text, got, err, c.want)
		}
	}
}

func TestWhatIsGuessedOrSkippedIsAnnounced(t *testing.T) {
	const rows, both = "10.5,20.5,3\n11.5,21.5,4\n", "10.5 20.5 3|11.5 21.5 4"
	const swapped, named = "20.5,10.5,3\n21.5,11.5,4\n", "a,10.5,20.5,3\nb,11.5,21.5,4\n"
	type outcome struct{ rows, notice string }
	cases := map[string]outcome{
		"lon,lat,z\n" + rows:                                        {both, ""},
		"# x, y and z\n" + rows + "# the end\n":                     {both, ""},
		"Latitud,Longitud,Altura\n" + swapped:                       {both, ""},
		"Breite,Länge,Höhe\n" + swapped:                             {both, ""},
		"Noord,Oost,Hoogte\n" + swapped:                             {both, ""},
		"Origin 4 5\nlon,lat,z\n" + rows:                            {both, "line 1 is skipped as a title"},
		"lon,lat,intensity\n" + rows:                                {both, `column 3 ("intensity") is read as z`},
		"Kuzey,Dogu,Kot\n" + rows:                                   {both, `column 1 ("Kuzey") is read as x, column 2 ("Dogu") is read as y`},
		"X1,X2,X3\n" + rows:                                         {both, `column 2 ("X2") is read as y`},
		"10.5 20.5 3 7.5\n11.5 21.5 4 7.5\n":                        {both, `line 1 is "10.5 20.5 3 7.5"`},
		"x,y,Ant Height,Ortho Ht\n1,2,2.0,300\n":                    {"1 2 300", `the header is "x,y,Ant Height,Ortho Ht"`},
		"x,y,Ortho,Geoid Height\n1,2,300,47\n":                      {"1 2 300", ""},
		"x,y,Tree Height,Ground\n1,2,20,300\n":                      {"1 2 20", `("Tree Height") is read as z; the header is "x,y,Tree Height,Ground"`},
		"id,x,y,z\n#1,10.5,20.5,3\n*B,11.5,21.5,4":                  {both, `line 2, "#1,10.5,20.5,3" (one of 2 such lines), is read`},
		"id,x,y,z\n#A,10.5,20.5,3\n2,11.5,21.5,4":                   {both, `line 2, "#A,10.5,20.5,3", is read`},
		"id,x,y,z\n# c,1,2,3\n" + named:                             {both, `line 2, "# c,1,2,3", is skipped as a comment`},
		"#9.5,2.5,3\n" + rows:                                       {both, `line 1, "#9.5,2.5,3", is skipped as a comment`},
		"id,x,y,z\n" + named + "Total,22,42,7\n":                    {both, `line 4, "Total,22,42,7", is skipped as a total`},
		"id,x,y,z\n" + named + "MEAN:,11,21,3\n":                    {both, "is skipped as a total"},
		"x,y,z,n\n1,2,3,SUM\n1,2,3,Grand total\n":                   {"1 2 3", "line 3"},
		rows + "Total,,7\n":                                         {both, "is skipped as a total"},
		rows + "END":                                                {both, `line 3, "END", is skipped`},
		"10.5 20.5 3\n11.5 21.5 4\n2 points saved":                  {both, `"2 points saved"`},
		"/ X Y Z\nLine 10\n10.5 20.5 3\nTie 20\n11.5 21.5 4\n":      {both, `line 4, "Tie 20"`},
		"\"y\" \"x\" \"z\"\n\"1\" 20.5 10.5 3\n\"2\" 21.5 11.5 4\n": {both, ""},
		"x;y;z\n10,5 m;20,5 m;3 m\n11,5 m;21,5 m;4m\n":              {both, ""},
		"x,y,z\n10.5,20.5,3 ft\n11.5,21.5,4 ft\n":                   {both, "marked as feet"},
	}
	for _, names := range strings.Fields("LAT83,LON83 GPSLatitude,GPSLongitude LATDD,LONDD UTMN,UTME YUTM,XUTM Y1,X1 POINT_Y,POINT_X") {
		cases[names+",z\n"+swapped] = outcome{both, "is read as x, column 1"}
	}
	for text, want := range cases {
		f, err := Open(save(t, text), Options{})
		if err != nil {
			t.Fatalf("%q: %v", text, err)
		}
		got, err := rowsOf(f)
		notices := strings.Join(f.Notices(), "\n")
		if err != nil || strings.Join(got, "|") != want.rows || !strings.Contains(notices, want.notice) || want.notice == "" && notices != "" {
			t.Errorf("%q: got %q, %v, with notices %q", text, got, err, notices)
		}
		if f.Geographic() != (strings.Contains(strings.ToLower(text), "lat") || strings.HasPrefix(text, "Breite")) {
			t.Errorf("%q: geographic is %t", text, f.Geographic())
		}
		f.Close()
	}
}

func TestManyBlocksKeepTheirOrderAndLineNumbers(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 4))
	var text strings.Builder
	var want []string
	text.WriteString("x,y,note,z\r\n")
	for text.Len() < 2*maxLineBytes {
		x, y, z := 5e5+rng.Float64(), 5e6+float64(rng.IntN(1e6))/100, rng.NormFloat64()
		note := []string{"", "oak", "\"two\r\nlines, " + strings.Repeat("long ", 20) + "\""}[rng.IntN(3)]
		fmt.Fprintf(&text, "%v,%v,%s,%v\r\n", x, y, note, z)
		want = append(want, strconv.FormatFloat(x, 'f', -1, 64)+" "+strconv.FormatFloat(y, 'f', -1, 64)+" "+strconv.FormatFloat(z, 'f', -1, 64))
	}
	var zipped bytes.Buffer
	w, _ := gzip.NewWriterLevel(&zipped, gzip.BestSpeed)
	fmt.Fprint(w, text.String())
	w.Close()
	if got, err := readPath(save(t, zipped.String()), Options{Workers: 1}); !slices.Equal(got, want) || err != nil {
		t.Errorf("gzip: %d rows, %v; want %d", len(got), err, len(want))
	}
	if _, err := readPath(save(t, zipped.String()[:zipped.Len()-99]), Options{}); err == nil || !strings.Contains(err.Error(), "cut off") {
		t.Errorf("cut gzip: got %v", err)
	}
	got, err := readPath(save(t, text.String()+"1,2,,x\n"), Options{Workers: 3})
	place := fmt.Sprintf("line %d: z", strings.Count(text.String(), "\n")+1)
	if err == nil || !strings.Contains(err.Error(), place) || len(got) < len(want)/2 || !slices.Equal(got, want[:len(got)]) {
		t.Errorf("%d rows, then %v; want an error at %s", len(got), err, place)
	}
}

func TestStandardInput(t *testing.T) {
	r, w, err := os.Pipe()
	if err != nil {
		t.Fatal(err)
	}
	defer func(stdin *os.File) { os.Stdin = stdin; r.Close() }(os.Stdin)
	os.Stdin = r
	fmt.Fprint(w, "1.5\n2.5\n")
	w.Close()
	if got, err := ReadValues(t.Context(), "-", Options{}); !slices.Equal(got, []float64{1.5, 2.5}) || err != nil {
		t.Errorf("got %v, %v", got, err)
	}
}

// plainRows is an oracle for clean files: the first n numbers of each line that begins with one.
func plainRows(t *testing.T, path string, n int) (rows []string) {
	text, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	for line := range strings.Lines(string(text)) {
		cells := strings.FieldsFunc(line, func(r rune) bool { return r <= ' ' || r == ',' })
		if _, err := strconv.ParseFloat(cells[0], 64); err != nil {
			continue
		}
		for i := range n {
			v, _ := strconv.ParseFloat(cells[i], 64)
			cells[i] = strconv.FormatFloat(v, 'f', -1, 64)
		}
		rows = append(rows, strings.Join(cells[:n], " "))
	}
	return rows
}

func TestRealFiles(t *testing.T) {
	names, _ := filepath.Glob(testkit.Data(t, "formats/xyz/*"))
	for _, name := range []string{"points/baja_bathymetry.csv", "points/isprs_samp11.txt", "points/contours_2m_slovenia_DERIVED.xyz", "volume/babbitt_cu_xyzv.csv"} {
		names = append(names, testkit.Data(t, name))
	}
	for _, name := range names {
		clean, options := name, Options{}
		if strings.HasPrefix(filepath.Base(name), "gen_") {
			clean = testkit.Data(t, "formats/xyz/gen_reference.xyz")
		}
		if strings.HasSuffix(name, "xyzv.csv") {
			options.Want = XYZValue
		}
		want := plainRows(t, clean, len(wanted[options.Want]))
		if got, err := readPath(name, options); !slices.Equal(got, want) || len(want) == 0 || err != nil {
			t.Errorf("%s: %d rows, %v; want %d", name, len(got), err, len(want))
		}
	}
}

func BenchmarkRead(b *testing.B) {
	rng := rand.New(rand.NewPCG(1, 1))
	var text []byte
	for range 500_000 {
		text = fmt.Appendf(text, "%.2f,%.2f,%.2f\n", 5e5+1e3*rng.Float64(), 5e6+1e3*rng.Float64(), 100+50*rng.Float64())
	}
	path := save(b, string(text))
	b.SetBytes(int64(len(text)))
	for b.Loop() {
		f, err := Open(path, Options{Workers: 1})
		if err != nil {
			b.Fatal(err)
		}
		if err := f.Read(b.Context(), func(*source.Batch) error { return nil }); err != nil {
			b.Fatal(err)
		}
		f.Close()
	}
}
