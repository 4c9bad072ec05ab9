package input

import (
	"cmp"
	"errors"
	"fmt"
	"path/filepath"
	"regexp"
	"slices"

	"github.com/splined/splined/internal/resource/infile"
)

var (
	// clutter is what archives hold beside their data.
	clutter = regexp.MustCompile(`(?i)(^|/)(__MACOSX/|\.|(read_?me|licen[cs]e|copyright|copying)[^/]*$)` +
		`|\.(prj|tfw|tifw|wld|msk|ovr|aux|xml|html?|pdf|docx?|md|json|png|jpe?g|hdr|stx|lax|dbf|shx|cpg|sbn|sbx|mtl|num|swb)$`)
	tableName = regexp.MustCompile(`^\.(csv|tsv|xyz|pts)$`)
)

// likelihood ranks a member by how surely its name promises terrain.
func likelihood(member string) int {
	switch extension := infile.Extension(member); {
	case byName(member) != textFormat || extension == ".asc":
		return 3
	case tableName.MatchString(extension):
		return 2
	case extension == ".shp": // mostly the outline of a raster beside it
		return 0
	}
	return 1
}

// detectMembers returns the members of a zip archive that are likeliest to be its data.
func detectMembers(archive string) ([]File, error) {
	members, err := infile.Members(archive)
	if err != nil {
		return nil, cannotRead(archive, err)
	}
	inner := func(member string) string {
		_, name, _ := infile.SplitMember(member)
		return filepath.ToSlash(name)
	}
	if slices.ContainsFunc(members, func(member string) bool { return inner(member) == "[Content_Types].xml" || inner(member) == "mimetype" }) {
		return nil, cannotRead(archive, errors.New("it is a spreadsheet or a document; save the sheet as CSV"))
	}
	members = slices.DeleteFunc(members, func(member string) bool { return clutter.MatchString(inner(member)) })
	if len(members) == 0 {
		return nil, cannotRead(archive, errors.New("the archive holds no points, raster or mesh"))
	}
	best := likelihood(slices.MaxFunc(members, func(a, b string) int { return cmp.Compare(likelihood(a), likelihood(b)) }))
	var files []File
	var read, left []string
	for _, member := range members {
		if likelihood(member) < best {
			left = append(left, inner(member))
			continue
		}
		f, err := detect(member)
		if err == nil && f.format == zipFormat {
			err = errors.New("it is an archive within an archive; unpack the outer one")
		}
		if err != nil {
			return nil, cannotRead(member, err)
		}
		files, read = append(files, f), append(read, inner(member))
	}
	if len(members) > 1 {
		files[0].notice = fmt.Sprintf("%s: reading %s", infile.Name(archive), some(read))
		if len(left) > 0 {
			files[0].notice += ", but not " + some(left)
		}
		files[0].notice += "; to choose, name members, as in " + infile.Name(members[len(members)-1])
	}
	return files, nil
}

// DetectOne is Detect for where only one file will do.
func DetectOne(path string) (File, error) {
	files, err := Detect(path)
	if err != nil {
		return File{}, err
	}
	if len(files) > 1 {
		return File{}, cannotRead(path, fmt.Errorf("the archive holds %d inputs, and one is needed; name it, as in %s", len(files), files[0].Name()))
	}
	return files[0], nil
}
