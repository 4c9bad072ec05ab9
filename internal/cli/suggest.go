package cli

import (
	"errors"
	"fmt"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"
)

// otherToolsFlags are what people who come from GDAL, PDAL and the like type for ours.
var otherToolsFlags = map[string]string{
	"resolution": "cell", "res": "cell", "cellsize": "cell", "tr": "cell", "step": "cell", "extent": "bounds", "bbox": "bounds", "te": "bounds",
	"epsg": "crs", "srs": "crs", "threads": "workers", "jobs": "workers", "method": "scheme", "max-error": "tolerance",
}

// suggestFlag adds the flag that was most likely meant to the error for an unknown one.
func suggestFlag(c *cobra.Command, err error) error {
	unknown, ok := errors.AsType[*pflag.NotExistError](err)
	if !ok {
		return err
	}
	var names []string
	c.Flags().VisitAll(func(flag *pflag.Flag) {
		if !flag.Hidden {
			names = append(names, flag.Name)
		}
	})
	typed := unknown.GetSpecifiedName()
	if letters := unknown.GetSpecifiedShortnames(); letters != "" { // a long flag with one dash
		typed, _, _ = strings.Cut(letters, "=")
	}
	if ours := otherToolsFlags[typed]; c.Flags().Lookup(ours) != nil {
		typed = ours
	}
	return fmt.Errorf("%w%s", err, suggest("--", typed, names))
}

// suggest returns the end of a message that names the choice nearest to what was typed, or "" if none is near.
func suggest(prefix, typed string, choices []string) string {
	typed = strings.ToLower(typed)
	best, least := "", len(typed)/3+1
	for _, choice := range choices {
		distance := editDistance(typed, choice)
		if len(typed) > 2 && (strings.HasPrefix(choice, typed) || strings.HasPrefix(typed, choice)) {
			distance = min(distance, 1)
		}
		if distance < least {
			best, least = choice, distance
		}
	}
	if best == "" {
		return ""
	}
	return "; did you mean " + prefix + best + "?"
}

// editDistance counts the letters to add, drop, change or swap with their neighbour.
func editDistance(a, b string) int {
	d := make([][]int, len(a)+1)
	for i := range d {
		d[i] = make([]int, len(b)+1)
		for j := range d[i] {
			switch {
			case i == 0 || j == 0:
				d[i][j] = i + j
			case a[i-1] == b[j-1]:
				d[i][j] = d[i-1][j-1]
			case i > 1 && j > 1 && a[i-1] == b[j-2] && a[i-2] == b[j-1]:
				d[i][j] = 1 + min(d[i-2][j-2], d[i-1][j], d[i][j-1])
			default:
				d[i][j] = 1 + min(d[i-1][j-1], d[i-1][j], d[i][j-1])
			}
		}
	}
	return d[len(a)][len(b)]
}
