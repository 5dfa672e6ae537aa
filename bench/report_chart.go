package main

import (
	"bytes"
	"fmt"
	"html"
	"slices"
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

// A series is one codec's speeds on every file, drawn in one colour.
type series struct {
	label, colour string
	contests      []contest
	trial         int
	perFile       bool // whether each file gets a bar, or only the mean
}

func (s series) mean(of speed) float64 { return speedColumn("", of, s.trial).mean(s.contests) }

// chartSeries picks what to draw from the files suite. Large may be empty. The colours
// stay distinct for colour-blind readers.
func chartSeries(cached, large []contest) []series {
	all := []series{
		{"huffman", "#0b62d6", cached, oursTrial, true},
		{"huffman, 256 MiB", "#85b6f5", large, oursTrial, true},
		{"huff0", "#d98200", cached, huff0Trial, true},
		{"huff0, 256 MiB", "#f7cf85", large, huff0Trial, true},
		{"klauspost flate", "#6e7781", cached, klauspostTrial, false},
		{"compress/flate", "#b6bec7", cached, flateTrial, false},
	}
	return slices.DeleteFunc(all, func(s series) bool { return len(s.contests) == 0 })
}

// A chart is an SVG drawing that grows downwards.
type chart struct {
	body   bytes.Buffer
	y      int
	series []series
}

// drawChart draws the means of the series, and then each file.
func drawChart(all []series) []byte {
	c := chart{y: margin, series: all}
	c.text(margin, 24, `font-size="18" font-weight="600"`, "Speed in MB/s (longer is better; a broken bar is off the scale)")
	c.y += 24
	c.text(margin, 20, `fill="#57606a"`, machine()+", one core")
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

// drawMeans names each series beside its bar, and so serves as the legend.
func (c *chart) drawMeans() {
	c.headings("geometric mean")
	for _, s := range c.series {
		c.label(meanHeight, s.label)
		for p, panel := range directions {
			c.bar(p, s.colour, meanHeight, s.mean(panel.speed), c.topMean(panel.speed))
		}
		c.y += meanHeight
	}
}

// drawFiles ends its scale at three times the highest mean. A scale that fitted the
// fastest file would make the other bars tiny, since a stored file is only copied.
func (c *chart) drawFiles() {
	c.headings("each file")
	drawn := slices.DeleteFunc(slices.Clone(c.series), func(s series) bool { return !s.perFile })
	for i, contest := range drawn[0].contests {
		c.label(len(drawn)*fileHeight, contest.name)
		for _, s := range drawn {
			for p, panel := range directions {
				c.bar(p, s.colour, fileHeight, panel.speed(s.contests[i].trials[s.trial]), 3*c.topMean(panel.speed))
			}
			c.y += fileHeight
		}
		c.y += groupGap
	}
}

func (c *chart) topMean(of speed) (top float64) {
	for _, s := range c.series {
		top = max(top, s.mean(of))
	}
	return top
}

func panelX(panel int) int { return margin + labelWidth + panel*panelWidth }

func (c *chart) headings(subject string) {
	c.y += 18
	for p, panel := range directions {
		c.text(panelX(p), 20, `font-size="14" font-weight="600"`, panel.title+", "+subject)
	}
	c.y += 26
}

func (c *chart) label(height int, s string) { c.text(panelX(0)-10, height, `text-anchor="end"`, s) }

// bar draws a value, with a break in the bar if it is past the scale's limit.
func (c *chart) bar(panel int, colour string, height int, value, limit float64) {
	x, width := panelX(panel), max(int(barWidth*min(value/limit, 1)), 1)
	fmt.Fprintf(&c.body, `<rect x="%d" y="%d" width="%d" height="%d" fill="%s"/>`+"\n",
		x, c.y+1, width, height-2, colour)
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
