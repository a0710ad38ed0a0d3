package simulate

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"path/filepath"
	"slices"

	"github.com/dits-federation/dits/internal/lab/chart"
	"github.com/dits-federation/dits/internal/serve/terminal"
	"github.com/dits-federation/dits/internal/text"
)

// Report is what a simulation measured.
type Report struct {
	Sources  int `json:"sources"`
	Datasets int `json:"datasets"`
	// SummaryBytes is sent once, and again for a source that changes. It is not part of any search.
	SummaryBytes int `json:"summary_bytes"`
	WrongAnswers int `json:"wrong_answers"`
	// FirstWrong describes the first wrong answer.
	FirstWrong string `json:"first_wrong,omitempty"`
	Rows       []Row  `json:"rows"`
}

// Row has the means per search of one task and strategy. Bytes are of both directions.
type Row struct {
	Task             string  `json:"task"`
	Strategy         string  `json:"strategy"`
	Searches         int     `json:"searches"`
	Partial          int     `json:"partial"`
	Bytes            float64 `json:"bytes"`
	BytesSent        float64 `json:"bytes_sent"`
	BytesReceived    float64 `json:"bytes_received"`
	Messages         float64 `json:"messages"`
	SourcesContacted float64 `json:"sources_contacted"`
	Rounds           float64 `json:"rounds"`
	RoundTrips       float64 `json:"round_trips"`
	P50Ms            float64 `json:"p50_ms"`
	P99Ms            float64 `json:"p99_ms"`
}

func (r *Report) addWrong(strategy string, err error) {
	if r.WrongAnswers++; r.WrongAnswers == 1 {
		r.FirstWrong = strategy + ": " + err.Error()
	}
}

func (r *Report) summarise(samples []sample) {
	for _, task := range []string{overlap, coverage} {
		for _, strategy := range strategyNames {
			own := slices.DeleteFunc(slices.Clone(samples), func(s sample) bool { return s.task != task || s.strategy != strategy })
			if len(own) > 0 {
				r.Rows = append(r.Rows, rowOf(own))
			}
		}
	}
}

func rowOf(samples []sample) Row {
	row := Row{Task: samples[0].task, Strategy: samples[0].strategy, Searches: len(samples)}
	var times []float64
	for _, s := range samples {
		stats := s.Stats
		row.BytesSent += float64(stats.BytesSent)
		row.BytesReceived += float64(stats.BytesReceived)
		row.Messages += float64(stats.Messages)
		row.SourcesContacted += float64(stats.SourcesContacted)
		row.Rounds += float64(stats.Rounds)
		row.RoundTrips += float64(stats.RoundTrips)
		if times = append(times, stats.ElapsedMs); s.Partial {
			row.Partial++
		}
	}
	row.Bytes = row.BytesSent + row.BytesReceived
	for _, sum := range []*float64{&row.Bytes, &row.BytesSent, &row.BytesReceived, &row.Messages, &row.SourcesContacted, &row.Rounds, &row.RoundTrips} {
		*sum = math.Round(*sum/float64(len(samples))*100) / 100
	}
	slices.Sort(times)
	row.P50Ms, row.P99Ms = times[len(times)/2], times[len(times)*99/100]
	return row
}

// WriteTable prints the report for a terminal.
func (r *Report) WriteTable(w io.Writer) error {
	rows := terminal.NewTable("TASK", "STRATEGY", ">BYTES", ">× DITS", ">MESSAGES", ">SOURCES", ">ROUNDS", ">TRIPS", ">P50 MS", ">P99 MS", ">PARTIAL")
	var ours float64
	for _, row := range r.Rows {
		if row.Strategy == product {
			ours = row.Bytes
		}
		tenths := func(value float64) string {
			if value == 0 || math.IsNaN(value) || math.IsInf(value, 0) {
				return ""
			}
			return fmt.Sprintf("%.1f", value)
		}
		rows.Add(row.Task, row.Strategy, text.Number(int64(math.Round(row.Bytes))), tenths(row.Bytes/ours), tenths(row.Messages), tenths(row.SourcesContacted),
			tenths(row.Rounds), tenths(row.RoundTrips), fmt.Sprintf("%.2f", row.P50Ms), fmt.Sprintf("%.2f", row.P99Ms), fmt.Sprintf("%d/%d", row.Partial, row.Searches))
	}
	_, headErr := fmt.Fprintf(w, "%s, %s. Means per search; bytes are of both directions.\n\n", text.Count(r.Sources, "source"), text.Count(r.Datasets, "dataset"))
	tableErr := rows.Write(w)
	_, err := fmt.Fprintf(w, "\nSummaries, fetched once: %s. Wrong answers: %d.\n", text.Count(r.SummaryBytes, "byte"), r.WrongAnswers)
	return errors.Join(headErr, tableErr, err)
}

// WriteFiles puts the report into a folder, as JSON and as plots.
func (r *Report) WriteFiles(dir string) error {
	data, err := json.MarshalIndent(r, "", "  ")
	if err = errors.Join(err, os.MkdirAll(dir, 0o755)); err != nil {
		return err
	}
	return errors.Join(
		os.WriteFile(filepath.Join(dir, "simulate.json"), append(data, '\n'), 0o644),
		r.plot(filepath.Join(dir, "bytes.png"), "Bytes per search, both directions", func(row Row) float64 { return row.Bytes }),
		r.plot(filepath.Join(dir, "messages.png"), "Messages per search", func(row Row) float64 { return row.Messages }),
		r.plot(filepath.Join(dir, "latency.png"), "Median latency in ms", func(row Row) float64 { return row.P50Ms }))
}

func (r *Report) plot(path, measure string, value func(Row) float64) error {
	var tasks []string
	series := make([]chart.Series, len(strategyNames))
	positive := true
	for i, row := range r.Rows {
		s := &series[i%len(series)]
		s.Name, s.Y, tasks = row.Strategy, append(s.Y, value(row)), append(tasks, row.Task)
		positive = positive && value(row) > 0
	}
	return chart.Plot{Title: text.Count(r.Sources, "source"), YLabel: measure, LogY: positive}.Bars(path, slices.Compact(tasks), series)
}
