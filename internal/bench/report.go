package bench

import (
	"context"
	"fmt"
	"math"
	"os"
	"regexp"
	"runtime"
	"slices"
	"strings"
	"time"

	"github.com/jackc/pgx/v5"
	"golang.org/x/text/language"
	"golang.org/x/text/message"
)

// These are the most megabytes of memory that the server and an import should have resident.
const (
	serverMemoryTarget = 300
	importMemoryTarget = 1000
)

// Report is what one run measured. The run's data is a generated world, called the school, whose size Scale sets. A kept
// database is one that an earlier run left behind with the school already in it.
type Report struct {
	Scale   float64 `json:"scale"`
	Machine string  `json:"machine"`
	Users   int64   `json:"users"`
	Items   int64   `json:"items"`
	Grants  int64   `json:"grants"`
	// GeneratedRows counts the rows of item_reach, which Canopy derives from the relations.
	GeneratedRows int64 `json:"generatedRows"`
	DatabaseBytes int64 `json:"databaseBytes"`
	// SchoolBytes is the database's size just after the school's import, before the items of the workloads `link` and
	// `wide` are added. It is zero if a kept database was used.
	SchoolBytes int64    `json:"schoolBytes,omitzero"`
	Results     []Result `json:"results"`
	// ServerMemory and ImportMemory are the peak resident bytes of those processes. The import's is zero if a kept
	// database was used.
	ServerMemory int64 `json:"serverMemory"`
	ImportMemory int64 `json:"importMemory,omitzero"`
}

// Result is one workload's medians. The baseline is bare SQL, or an easy case of the same request.
// Baseline, Ratio, Target and Verdict are zero for a workload that has none.
type Result struct {
	Workload string `json:"workload"`
	// Description says in a few words what is timed.
	Description string `json:"about"`
	// Unit is "ms" for times, and "/s" for rates.
	Unit     string  `json:"unit"`
	Canopy   float64 `json:"canopy"`
	Baseline float64 `json:"baseline,omitzero"`
	Ratio    float64 `json:"ratio,omitzero"`
	Target   float64 `json:"target,omitzero"`
	Verdict  string  `json:"verdict,omitzero"`
	// Rows is the mean number of rows that one request reads or writes, and Statements the SQL statements that it takes.
	Rows       float64 `json:"rows"`
	Statements float64 `json:"statements,omitzero"`
	// BusyCores is how many of the machine's cores were at work. Only the workload `writers` measures it.
	BusyCores float64 `json:"busyCores,omitzero"`
}

// samples collects what the rounds of a workload measure.
type samples struct {
	// canopy and baseline have the time of each request. For a rate, they have each round's time divided by its requests.
	canopy, baseline []time.Duration
	isRate           bool
	// statements has the SQL statements sent for each request, and busyCores the cores at work in each round.
	statements, busyCores []float64
	// answers counts the answers that were checked, and rows the rows in all of them.
	rows, answers int
}

func median[T time.Duration | float64](values []T) float64 {
	if len(values) == 0 {
		return 0
	}
	slices.Sort(values)
	return float64(values[(len(values)-1)/2]+values[len(values)/2]) / 2
}

func (t *samples) result(w workload) Result {
	r := Result{
		Workload: w.name, Description: w.description, Unit: "ms", Target: w.target,
		Canopy: median(t.canopy) / 1e6, Baseline: median(t.baseline) / 1e6,
		Rows: float64(t.rows) / float64(max(1, t.answers)), Statements: median(t.statements), BusyCores: median(t.busyCores),
	}
	if t.isRate {
		r.Unit, r.Canopy, r.Baseline = "/s", 1000/r.Canopy, 1000/r.Baseline
	}
	if r.Baseline > 0 {
		r.Ratio = r.Canopy / r.Baseline
	}
	switch {
	case r.Target == 0:
	case t.isRate:
		r.Verdict = verdict(r.Ratio >= r.Target)
	default:
		r.Verdict = verdict(r.Ratio <= r.Target)
	}
	return r
}

func verdict(isMet bool) string {
	if isMet {
		return "met"
	}
	return "missed"
}

// describeSchool notes the size of the school, and the machine.
func (r *Report) describeSchool(ctx context.Context, conn *pgx.Conn) error {
	err := conn.QueryRow(ctx, `SELECT (SELECT count(*) FROM groups WHERE type = 'USER'),
		(SELECT count(*) FROM items), (SELECT count(*) FROM permissions_granted), (SELECT count(*) FROM item_reach)`,
	).Scan(&r.Users, &r.Items, &r.Grants, &r.GeneratedRows)
	if err != nil {
		return err
	}
	return r.describeMachine(ctx, conn)
}

func (r *Report) describeMachine(ctx context.Context, conn *pgx.Conn) error {
	var postgres string
	err := conn.QueryRow(ctx, `SELECT split_part(current_setting('server_version'), ' ', 1)`).Scan(&postgres)
	parts := []string{fmt.Sprint(runtime.NumCPU(), " cores")}
	if model := systemFact("/proc/cpuinfo", "model name"); model != "" {
		parts[0] += " of " + model
	}
	var kilobytes float64
	if _, err := fmt.Sscan(systemFact("/proc/meminfo", "MemTotal"), &kilobytes); err == nil {
		parts = append(parts, fmt.Sprintf("%.0f GiB", kilobytes/(1<<20)))
	}
	r.Machine = strings.Join(append(parts, runtime.GOOS+"/"+runtime.GOARCH, runtime.Version(), "PostgreSQL "+postgres), ", ")
	return err
}

// systemFact returns the value of the line "name: value" in one of Linux's files, or "" if there is no such file or line.
func systemFact(path, name string) string {
	text, _ := os.ReadFile(path)
	if found := regexp.MustCompile(name + `\s*:\s*(.*)`).FindSubmatch(text); found != nil {
		return string(found[1])
	}
	return ""
}

// formatNumber writes a number below 100 with three significant digits, and a larger one as a whole number, such as 1,111.
func formatNumber(n float64) string {
	if n < 100 {
		return fmt.Sprintf("%.3g", n)
	}
	return message.NewPrinter(language.English).Sprint(int64(math.Round(n)))
}

// cell formats a number for a table. It is empty for zero, and turns 1,000 ms or more into seconds.
func cell(prefix string, n float64, suffix string) string {
	switch {
	case n == 0:
		return ""
	case suffix == "ms" && n >= 1000:
		return formatNumber(n/1000) + " s"
	case suffix == "ms":
		return formatNumber(n) + " ms"
	default:
		return prefix + formatNumber(n) + suffix
	}
}

// Markdown lays the report out as two tables.
func (r *Report) Markdown() string {
	var page strings.Builder
	row := func(cells ...string) { fmt.Fprintf(&page, "| %s |\n", strings.Join(cells, " | ")) }
	if r.Users > 0 {
		fmt.Fprintf(&page, "Scale %v: %s users, %s items, %s grants, %s generated rows, %s MB.\n", r.Scale,
			formatNumber(float64(r.Users)), formatNumber(float64(r.Items)), formatNumber(float64(r.Grants)), formatNumber(float64(r.GeneratedRows)),
			formatNumber(float64(r.DatabaseBytes)/1e6))
	}
	fmt.Fprintf(&page, "%s. Times are medians.\n\n", r.Machine)
	row("Workload", "Rows", "Statements", "Canopy", "Baseline", "Ratio", "Target", "Verdict")
	row("---", "--:", "--:", "--:", "--:", "--:", "--:", "---")
	for _, w := range r.Results {
		bound := "≤ "
		if w.Unit == "/s" {
			bound = "≥ "
		}
		if w.BusyCores > 0 {
			w.Description += ", with " + formatNumber(w.BusyCores) + " cores busy"
		}
		row("`"+w.Workload+"`: "+w.Description, cell("", w.Rows, ""), cell("", w.Statements, ""),
			cell("", w.Canopy, w.Unit), cell("", w.Baseline, w.Unit), cell("", w.Ratio, "×"), cell(bound, w.Target, "×"), w.Verdict)
	}
	page.WriteString("\n")
	row("Process", "Peak memory", "Target", "Verdict")
	row("---", "--:", "--:", "---")
	memory := func(process string, bytes int64, target float64) {
		if megabytes := float64(bytes) / 1e6; bytes > 0 {
			row(process, cell("", megabytes, " MB"), cell("< ", target, " MB"), verdict(megabytes < target))
		}
	}
	memory("server", r.ServerMemory, serverMemoryTarget)
	memory("import", r.ImportMemory, importMemoryTarget)
	return page.String()
}
