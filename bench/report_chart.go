package main

import (
	"bytes"
	"fmt"
	"html"
)

// The chart's layout, in pixels.
const (
	margin     = 24
	labelWidth = 120 // for file names
	barWidth   = 290 // of the longest bar
	panelWidth = 360 // a bar and its figure
	chartWidth = 2*margin + labelWidth + 2*panelWidth
	meanHeight = 22 // of a bar in the summary
	fileHeight = 12 // of a bar for one file
	groupGap   = 10
)

// colours, by trial, stay distinct for colour-blind readers. HeaderTree has
// none and is not drawn: it would only repeat the default's bar.
var colours = map[int]string{
	oursTrial:      "#0b62d6",
	huff0Trial:     "#e69f00",
	klauspostTrial: "#6e7781",
	flateTrial:     "#b6bec7",
}

var panels = []struct {
	title string
	speed speed
}{{"Encode", encodeSpeed}, {"Decode", decodeSpeed}}

// A chart is an SVG drawing that grows downwards.
type chart struct {
	body     bytes.Buffer
	y        int
	contests []contest
	trials   []int // those drawn
}

// drawChart draws the speeds of the files suite: the means, and then each file.
func drawChart(contests []contest) []byte {
	c := chart{y: margin, contests: contests}
	for i := range contests[0].trials {
		if colours[i] != "" {
			c.trials = append(c.trials, i)
		}
	}
	c.text(margin, 24, `font-size="18" font-weight="600"`, "Speed in MB/s (longer is better; a broken bar is off the scale)")
	c.y += 24
	c.text(margin, 20, `fill="#57606a"`, machine())
	c.y += 20
	c.drawMeans()
	c.drawFiles()

	// The background keeps the chart legible on a dark page.
	return fmt.Appendf(nil, `<svg xmlns="http://www.w3.org/2000/svg" width="%[1]d" height="%[2]d" viewBox="0 0 %[1]d %[2]d"
 font-family="Helvetica, Arial, sans-serif" font-size="12" fill="#1f2328">
<title>Encode and decode speed of huffman and its peers</title>
<rect width="%[1]d" height="%[2]d" rx="8" fill="#fff"/>
%[3]s</svg>
`, chartWidth, c.y+margin-groupGap, &c.body)
}

// drawMeans names each coder beside its bar, and so serves as the legend.
func (c *chart) drawMeans() {
	c.headings("geometric mean")
	for _, i := range c.trials {
		c.label(meanHeight, c.contests[0].trials[i].codec.name)
		for p, panel := range panels {
			c.bar(p, i, meanHeight, c.mean(panel.speed, i), c.topMean(panel.speed))
		}
		c.y += meanHeight
	}
}

// drawFiles scales its bars by the means. Scaled by the fastest file, they
// would all be dwarfed by one that a coder only copies.
func (c *chart) drawFiles() {
	c.headings("each file")
	for _, contest := range c.contests {
		c.label(len(c.trials)*fileHeight, contest.name)
		for _, i := range c.trials {
			for p, panel := range panels {
				c.bar(p, i, fileHeight, panel.speed(contest.trials[i]), 3*c.topMean(panel.speed))
			}
			c.y += fileHeight
		}
		c.y += groupGap
	}
}

func (c *chart) mean(s speed, trial int) float64 {
	return speedColumn("", s, trial).mean(c.contests)
}

func (c *chart) topMean(s speed) (top float64) {
	for _, i := range c.trials {
		top = max(top, c.mean(s, i))
	}
	return top
}

func panelX(panel int) int { return margin + labelWidth + panel*panelWidth }

func (c *chart) headings(subject string) {
	c.y += 18
	for p, panel := range panels {
		c.text(panelX(p), 20, `font-size="14" font-weight="600"`, panel.title+", "+subject)
	}
	c.y += 26
}

func (c *chart) label(height int, s string) { c.text(panelX(0)-10, height, `text-anchor="end"`, s) }

// bar draws a value, with a break in the bar if it is past the scale's limit.
func (c *chart) bar(panel, trial, height int, value, limit float64) {
	x, width := panelX(panel), max(int(barWidth*min(value/limit, 1)), 1)
	fmt.Fprintf(&c.body, `<rect x="%d" y="%d" width="%d" height="%d" fill="%s"/>`+"\n",
		x, c.y+1, width, height-2, colours[trial])
	if value > limit {
		fmt.Fprintf(&c.body, `<path d="M%d %dh4l-5 %dh-4z" fill="#fff"/>`+"\n", x+width-14, c.y, height)
	}
	c.text(x+width+5, height, fmt.Sprintf(`font-size="%d"`, min(height-2, 12)), whole(value))
}

// text writes s halfway down a row of the given height.
func (c *chart) text(x, height int, attributes, s string) {
	fmt.Fprintf(&c.body, `<text x="%d" y="%d" dy=".35em" %s>%s</text>`+"\n",
		x, c.y+height/2, attributes, html.EscapeString(s))
}
