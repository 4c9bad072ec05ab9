// Command apilist checks the exported Go API against the committed listing. A listed line that is
// gone is a broken promise. A new one must be listed, with -add, so that it is promised on purpose.
package main

import (
	"flag"
	"fmt"
	"go/types"
	"log"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"golang.org/x/tools/go/packages"
)

const module = "github.com/splined/splined/"

func main() {
	log.SetFlags(0)
	root := flag.String("root", "..", "the repository")
	add := flag.Bool("add", false, "add the new lines to the listing")
	flag.Parse()
	path := filepath.Join(*root, "api", "go.txt")
	text, err := os.ReadFile(path)
	if err != nil {
		log.Fatal(err)
	}
	listed := strings.FieldsFunc(string(text), func(r rune) bool { return r == '\n' })
	slices.Sort(listed)
	current, err := list(*root)
	if err != nil {
		log.Fatal(err)
	}
	if gone := without(listed, current); len(gone) > 0 {
		log.Fatalf("promised, but changed or gone:\n%s", strings.Join(gone, "\n"))
	}
	if leaks := slices.DeleteFunc(slices.Clone(current), func(line string) bool { return !strings.Contains(line, "internal/") }); len(leaks) > 0 {
		log.Fatalf("internal types in the API:\n%s", strings.Join(leaks, "\n"))
	}
	if *add {
		if err := os.WriteFile(path, []byte(strings.Join(current, "\n")+"\n"), 0o666); err != nil {
			log.Fatal(err)
		}
	} else if added := without(current, listed); len(added) > 0 {
		log.Fatalf("not yet listed; run `go -C tools run ./apilist -add`:\n%s", strings.Join(added, "\n"))
	}
}

func without(lines, sorted []string) []string {
	return slices.DeleteFunc(slices.Clone(lines), func(line string) bool {
		_, found := slices.BinarySearch(sorted, line)
		return found
	})
}

func list(root string) (lines []string, err error) {
	loaded, err := packages.Load(&packages.Config{Dir: root, Mode: packages.NeedName | packages.NeedTypes}, "./pkg/...")
	if err != nil {
		return nil, err
	}
	if packages.PrintErrors(loaded) > 0 {
		return nil, fmt.Errorf("the packages do not build")
	}
	for _, p := range loaded {
		if strings.Contains(p.PkgPath, "/internal/") {
			continue
		}
		for _, name := range p.Types.Scope().Names() {
			if object := p.Types.Scope().Lookup(name); object.Exported() {
				for _, line := range describe(object) {
					lines = append(lines, strings.TrimPrefix(p.PkgPath, module)+": "+line)
				}
			}
		}
	}
	slices.Sort(lines)
	return lines, nil
}

// describe gives a line for each thing that a caller can rely on. An interface is one line,
// since a new method would break those who implement it.
func describe(object types.Object) []string {
	show := func(t types.Type) string {
		return types.TypeString(unnamed(t), func(p *types.Package) string {
			if p == object.Pkg() {
				return ""
			}
			return strings.TrimPrefix(p.Path(), module)
		})
	}
	name := object.Name()
	switch object := object.(type) {
	case *types.Const:
		return []string{fmt.Sprintf("const %s %s = %s", name, show(object.Type()), object.Val())}
	case *types.Var:
		return []string{fmt.Sprintf("var %s %s", name, show(object.Type()))}
	case *types.Func:
		return []string{"func " + name + strings.TrimPrefix(show(object.Type()), "func")}
	}
	underlying := show(object.Type().Underlying())
	var lines []string
	if structure, ok := object.Type().Underlying().(*types.Struct); ok {
		underlying = "struct"
		for field := range structure.Fields() {
			if field.Exported() {
				lines = append(lines, fmt.Sprintf("field %s.%s %s", name, field.Name(), show(field.Type())))
			}
		}
	}
	onValue := types.NewMethodSet(object.Type())
	for selection := range types.NewMethodSet(types.NewPointer(object.Type())).Methods() {
		if method, receiver := selection.Obj(), name; method.Exported() {
			if onValue.Lookup(method.Pkg(), method.Name()) == nil {
				receiver = "*" + name
			}
			lines = append(lines, fmt.Sprintf("method (%s) %s%s", receiver, method.Name(), strings.TrimPrefix(show(method.Type()), "func")))
		}
	}
	return append(lines, fmt.Sprintf("type %s %s", name, underlying))
}

// unnamed drops the names of parameters, on which no caller can rely.
func unnamed(t types.Type) types.Type {
	signature, ok := t.(*types.Signature)
	if !ok {
		return t
	}
	strip := func(tuple *types.Tuple) *types.Tuple {
		var variables []*types.Var
		for v := range tuple.Variables() {
			variables = append(variables, types.NewParam(0, nil, "", unnamed(v.Type())))
		}
		return types.NewTuple(variables...)
	}
	return types.NewSignatureType(nil, nil, nil, strip(signature.Params()), strip(signature.Results()), signature.Variadic())
}
