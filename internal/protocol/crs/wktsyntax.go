package crs

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
)

const (
	maxWKTBytes = 1 << 16
	maxWKTDepth = 16
)

// node is KEYWORD[children], or a leaf with text. Its methods accept nil.
type node struct {
	keyword, text string
	quoted        bool
	children      []*node
}

// parseWKT returns a node whose children are the systems in the text: ESRI writes two side by side.
func parseWKT(text string) (*node, error) {
	if len(text) > maxWKTBytes {
		return nil, fmt.Errorf("it is %d bytes long", len(text))
	}
	p := wktParser{rest: text}
	children, err := p.list(0)
	if err == nil && p.rest != "" {
		err = errors.New("unexpected text")
	}
	if err != nil {
		return nil, fmt.Errorf("%w at byte %d", err, len(text)-len(p.rest))
	}
	return &node{children: children}, nil
}

type wktParser struct{ rest string }

// accept takes one of the given characters, and the space around it.
func (p *wktParser) accept(characters string) bool {
	p.rest = strings.TrimSpace(p.rest)
	if p.rest == "" || strings.IndexByte(characters, p.rest[0]) < 0 {
		return false
	}
	p.rest = strings.TrimSpace(p.rest[1:])
	return true
}

func (p *wktParser) list(depth int) (nodes []*node, err error) {
	if depth > maxWKTDepth {
		return nil, errors.New("brackets nested too deeply")
	}
	for more := true; more; more = p.accept(",") {
		n, err := p.item(depth)
		if err != nil {
			return nil, err
		}
		nodes = append(nodes, n)
	}
	return nodes, nil
}

func (p *wktParser) item(depth int) (*node, error) {
	if strings.HasPrefix(p.rest, `"`) {
		return p.quotedText()
	}
	end := strings.IndexAny(p.rest, `[](),"`)
	if end <= 0 {
		return nil, errors.New("a missing keyword, value or bracket")
	}
	word := strings.TrimSpace(p.rest[:end])
	p.rest = p.rest[end:]
	if !p.accept("[(") {
		return &node{text: word}, nil
	}
	children, err := p.list(depth + 1)
	if err == nil && !p.accept("])") {
		err = errors.New("a missing bracket")
	}
	return &node{keyword: strings.ToUpper(word), children: children}, err
}

// quotedText reads a string, in which a doubled quote stands for one.
func (p *wktParser) quotedText() (*node, error) {
	var parts []string
	for strings.HasPrefix(p.rest, `"`) {
		part, rest, closed := strings.Cut(p.rest[1:], `"`)
		if !closed {
			return nil, errors.New("an unclosed quote")
		}
		parts, p.rest = append(parts, part), rest
	}
	return &node{text: strings.Join(parts, `"`), quoted: true}, nil
}

// all returns the children that have one of the keywords.
func (n *node) all(keywords ...string) (found []*node) {
	if n != nil {
		for _, child := range n.children {
			if slices.Contains(keywords, child.keyword) {
				found = append(found, child)
			}
		}
	}
	return found
}

func (n *node) child(keywords ...string) *node {
	if found := n.all(keywords...); found != nil {
		return found[0]
	}
	return nil
}

func (n *node) value(i int) string {
	if n == nil || i >= len(n.children) {
		return ""
	}
	return n.children[i].text
}

func (n *node) name() string { return n.value(0) }

func (n *node) number(i int) float64 {
	v, _ := strconv.ParseFloat(n.value(i), 64)
	return v
}

// code returns the node's EPSG code if a GeoTIFF key can hold it, or 0.
func (n *node) code() int {
	for _, id := range n.all("AUTHORITY", "ID") {
		if code, _ := strconv.Atoi(id.value(1)); strings.EqualFold(id.name(), "EPSG") && isCode(code) {
			return code
		}
	}
	return 0
}

// String returns the text without spaces and without the remarks of WKT 2.
func (n *node) String() string {
	if n.children == nil {
		if n.quoted {
			return quote(n.text)
		}
		return n.text
	}
	var parts []string
	for _, child := range n.children {
		if !slices.Contains([]string{"USAGE", "SCOPE", "AREA", "BBOX", "REMARK"}, child.keyword) {
			parts = append(parts, child.String())
		}
	}
	if n.keyword == "" {
		return strings.Join(parts, ",")
	}
	return n.keyword + "[" + strings.Join(parts, ",") + "]"
}

func quote(text string) string { return `"` + strings.ReplaceAll(text, `"`, `""`) + `"` }
