package cli

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/cobra"
	"google.golang.org/protobuf/reflect/protoreflect"

	pb "github.com/splined/splined/gen/splined/v1"
	"github.com/splined/splined/internal/protocol/wire"
)

// parsed is a flag whose text goes to a function.
type parsed struct {
	kind, text string
	parse      func(string) error
}

func (p *parsed) String() string { return p.text }
func (p *parsed) Type() string   { return p.kind }

func (p *parsed) Set(text string) error {
	p.text = text
	return p.parse(strings.TrimSpace(text))
}

// addFlag adds a flag whose value is no file, and which the shell completes from choices.
func addFlag(c *cobra.Command, name, kind, usage string, parse func(string) error, choices ...string) {
	c.Flags().Var(&parsed{kind: kind, parse: parse}, name, usage)
	_ = c.RegisterFlagCompletionFunc(name, cobra.FixedCompletions(choices, cobra.ShellCompDirectiveNoFileComp)) // the flag exists
}

// choiceFlag adds a flag that takes one of the names. %s in usage stands for their list.
func choiceFlag(c *cobra.Command, name, usage string, names []string, choose func(i int)) {
	addFlag(c, name, "name", fmt.Sprintf(usage, listChoices(names)), func(text string) error {
		i := slices.Index(names, strings.ToLower(text))
		if i < 0 {
			return fmt.Errorf("it must be %s%s", listChoices(names), suggest("", text, names))
		}
		choose(i)
		return nil
	}, names...)
}

func listChoices(names []string) string {
	last := len(names) - 1
	if last == 0 {
		return names[0]
	}
	return strings.Join(names[:last], ", ") + " or " + names[last]
}

type enum interface {
	~int32
	protoreflect.Enum
}

// valuesOf lists the values of an enum, but for the unspecified one and the exceptions.
func valuesOf[E enum](exceptions ...E) (values []E) {
	all := E(0).Descriptor().Values()
	for i := 1; i < all.Len(); i++ {
		if value := E(all.Get(i).Number()); !slices.Contains(exceptions, value) {
			values = append(values, value)
		}
	}
	return values
}

func enumFlag[E enum](c *cobra.Command, target *E, name, usage string, values []E) {
	names := make([]string, len(values))
	for i, value := range values {
		names[i] = wire.Name(value)
	}
	choiceFlag(c, name, usage, names, func(i int) { *target = values[i] })
}

func parseNumber(text string) (float64, error) {
	v, err := strconv.ParseFloat(strings.TrimSpace(text), 64)
	if err != nil || math.IsNaN(v) || math.IsInf(v, 0) {
		return 0, fmt.Errorf("%q is not a finite number", text)
	}
	return v, nil
}

// parsePositive refuses 0, which the API would take for "not set".
func parsePositive(text string) (float64, error) {
	v, err := parseNumber(text)
	if err == nil && v <= 0 {
		err = errors.New("it must be above zero")
	}
	return v, err
}

func parseList(text string, parse func(string) (float64, error)) (values []float64, err error) {
	for field := range strings.SplitSeq(text, ",") {
		v, err := parse(field)
		if err != nil {
			return nil, err
		}
		values = append(values, v)
	}
	return values, nil
}

func positiveFlag(c *cobra.Command, target *float64, name, usage string) {
	addFlag(c, name, "number", usage, func(text string) (err error) {
		*target, err = parsePositive(text)
		return err
	})
}

func optionalFlag(c *cobra.Command, target **float64, name, usage string) {
	addFlag(c, name, "number", usage, func(text string) error {
		v, err := parseNumber(text)
		*target = &v
		return err
	})
}

func countFlag[N int | int32 | int64](c *cobra.Command, target *N, name, usage string, least, most N, choices ...string) {
	addFlag(c, name, "n", usage, func(text string) error {
		n, err := strconv.ParseInt(text, 10, 64)
		if err != nil || n < int64(least) || n > int64(most) {
			return fmt.Errorf("it must be a whole number from %d to %d", least, most)
		}
		*target = N(n)
		return nil
	}, choices...)
}

func boundsFlag(c *cobra.Command, target **pb.Rect, usage string) {
	rectFlag(c, target, "bounds", usage)
}

func rectFlag(c *cobra.Command, target **pb.Rect, name, usage string) {
	addFlag(c, name, "rect", "xmin,ymin,xmax,ymax: "+usage, func(text string) error {
		v, err := parseList(text, parseNumber)
		switch {
		case err != nil:
			return err
		case len(v) != 4:
			return errors.New("it must be four numbers: xmin,ymin,xmax,ymax")
		}
		*target = &pb.Rect{MinX: v[0], MinY: v[1], MaxX: v[2], MaxY: v[3]}
		return wire.CheckRect("bounds", *target)
	})
}

// refuseFlags returns a usage error if one of the named flags was given.
func refuseFlags(c *cobra.Command, why string, names ...string) error {
	for _, name := range names {
		if c.Flags().Changed(name) {
			return usagef("--%s %s", name, why)
		}
	}
	return nil
}
