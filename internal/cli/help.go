package cli

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"
)

// group is a heading of the help, with the names under it in order.
type group struct{ heading, names string }

var commandGroups = []group{
	{"Make a surface", "grid fit compress update"},
	{"Look and measure", "view contour cutfill profile eval export"},
	{"Check files", "info verify points sites"},
	{"More", "demo jobs help completion"},
}

// flagGroups orders the flags of every command. A flag that is not listed is a command's own, and goes into the first group.
var flagGroups = []group{
	{"Common flags", "output replace interval levels level base step cell tolerance bounds layer max-edge deviation min-length subdivisions local"},
	{"The surface", "gaps smooth fill extend thin thin-cell duplicates updatable"},
	{"Lines and polygons", "breaklines soft-lines water boundary line-height"},
	{"Reading the input", "classes returns columns nodata crs override-crs to-crs"},
	{"Details of the output", "like sample type codec max-error unpacked contours coarsen slice"},
	{"Other schemes", "scheme gradients overshoot mesh-size mesh values quasi-operator parameters energy-element energy-q energy-beta energy-gamma sweeps"},
	{"Running", "memory workers tile-points json quiet help version"},
	{"On a server", "server tls tls-ca tls-cert tls-key token-file insecure"},
}

// helpWidth is where the text of a flag is wrapped.
const helpWidth = 110

func arrangeHelp(root *cobra.Command) {
	root.SetFlagErrorFunc(suggestFlag)
	root.SetUsageFunc(func(c *cobra.Command) error {
		var text strings.Builder
		fmt.Fprintf(&text, "Usage:\n  %s\n", c.UseLine())
		if c.HasExample() {
			fmt.Fprintf(&text, "\nExamples:\n%s\n", c.Example)
		}
		listCommands(&text, c)
		listFlags(&text, c)
		if c.HasAvailableSubCommands() {
			fmt.Fprintf(&text, "\nRun '%s COMMAND --help' for a command's flags and examples.\n", c.CommandPath())
		}
		_, err := fmt.Fprint(c.OutOrStderr(), text.String())
		return err
	})
}

func listCommands(text *strings.Builder, c *cobra.Command) {
	groups := commandGroups
	if c.HasParent() {
		groups = []group{{heading: "Commands"}}
	}
	available := slices.DeleteFunc(slices.Clone(c.Commands()), func(sub *cobra.Command) bool { return !sub.IsAvailableCommand() })
	inGroups(text, groups, available, (*cobra.Command).Name, func(members []*cobra.Command) {
		for _, sub := range members {
			fmt.Fprintf(text, "  %-11s %s\n", sub.Name(), sub.Short)
		}
	})
}

func listFlags(text *strings.Builder, c *cobra.Command) {
	var flags []*pflag.Flag
	for _, set := range []*pflag.FlagSet{c.LocalFlags(), c.InheritedFlags()} {
		set.VisitAll(func(flag *pflag.Flag) {
			if !flag.Hidden {
				flags = append(flags, flag)
			}
		})
	}
	inGroups(text, flagGroups, flags, func(flag *pflag.Flag) string { return flag.Name }, func(members []*pflag.Flag) {
		set := new(pflag.FlagSet) // which does not sort
		for _, flag := range members {
			set.AddFlag(flag)
		}
		text.WriteString(set.FlagUsagesWrapped(helpWidth))
	})
}

// inGroups writes the heading of each group that has members, and has list write those.
func inGroups[T any](text *strings.Builder, groups []group, items []T, name func(T) string, list func([]T)) {
	members := make([][]T, len(groups))
	for _, item := range items {
		at := max(slices.IndexFunc(groups, func(g group) bool { return g.place(name(item)) >= 0 }), 0)
		members[at] = append(members[at], item)
	}
	for i, g := range groups {
		if len(members[i]) > 0 {
			slices.SortStableFunc(members[i], func(a, b T) int { return cmp.Compare(g.place(name(a)), g.place(name(b))) })
			fmt.Fprintf(text, "\n%s:\n", g.heading)
			list(members[i])
		}
	}
}

func (g group) place(name string) int { return slices.Index(strings.Fields(g.names), name) }
