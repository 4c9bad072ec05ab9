package cli

import (
	"regexp"
	"strings"

	"github.com/spf13/cobra"
)

var quotedField = regexp.MustCompile("`[a-z_.]+`")

// fieldFlags has the proto fields whose flags are not spelled like them.
var fieldFlags = map[string]string{
	"slice_z": "slice", "smooth_auto": "smooth", "energy.sweeps": "sweeps", "energy": "energy-*", "window": "bounds",
	"lines": "breaklines, --soft-lines, --water or --boundary",
}

// withFlags puts the flag in place of each proto field that a message from the engine names.
func withFlags(root *cobra.Command, message string) string {
	return quotedField.ReplaceAllStringFunc(message, func(quoted string) string {
		field := strings.Trim(quoted, "`")
		if flag, special := fieldFlags[field]; special {
			return "--" + flag
		}
		flag := strings.NewReplacer("_", "-", ".", "-").Replace(field)
		for _, c := range root.Commands() {
			if c.Flag(flag) != nil {
				return "--" + flag
			}
		}
		return quoted
	})
}
