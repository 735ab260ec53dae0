package module

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"unicode"

	"github.com/spf13/cobra"

	"github.com/caddy-paywall/caddy-paywall/internal/api/transfer"
	"github.com/caddy-paywall/caddy-paywall/internal/httpx"
	"github.com/caddy-paywall/caddy-paywall/internal/program"
	"github.com/caddy-paywall/caddy-paywall/internal/remote"
	"github.com/caddy-paywall/caddy-paywall/internal/sheet"
)

// importFlags gives the query parameter that each flag sets.
var importFlags = map[string]string{
	"good": "good", "dry-run": "dryRun", "stripe-products": "stripeProducts", "retry": "retry",
	"sheet": "sheet", "encoding": "encoding", "dates": "dates", "decimal": "decimal",
}

func importCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use: "import members|goods <file>", Args: cobra.ExactArgs(2), Short: "Sends a CSV or .xlsx file of members or goods to a running shop",
		Long: `Sends a file to the address where paywall_admin is served. The file - is
standard input. The api_key's secret is read from PAYWALL_API_SECRET or from
--secret-file. Good rows go in even if others fail; the exit status is then 1.`,
		Example: "  " + program.Command("paywall import members list.csv --good club --dry-run") +
			"\n  " + program.Command("paywall import members list.xlsx --map 'plan:Gold=club/year' --map 'plan:Basic=none'"),
		SilenceUsage: true, RunE: runImport,
	}
	cmd.AddCommand(listImportsCommand(), undoImportCommand())
	flags := cmd.PersistentFlags()
	flags.String("url", "", "Where paywall_admin is served (default: PAYWALL_URL)")
	flags.String("key", "", "The name of an api_key (default: PAYWALL_API_KEY)")
	flags.String("secret-file", "", "A file that holds the api_key's secret")
	flags = cmd.Flags()
	flags.String("good", "", "The good that members get, by id or code")
	flags.Bool("dry-run", false, "Report what would happen, and change nothing")
	flags.StringArray("column", nil, "What a column holds, as name=field; the field may be ignore or access. Repeatable")
	flags.StringArray("map", nil, "What a value means, as column:value=good, =good/plan, =good/forever, =paid, =ended or =none. Repeatable")
	flags.String("sheet", "", "Which of a workbook's sheets to read")
	flags.String("stripe-products", "", "The Stripe products or prices that pay for the good, with commas between")
	flags.Bool("retry", false, "Look up again the Stripe customers who could not be linked")
	flags.String("encoding", "", "The file's code page, such as windows-1250")
	flags.String("dates", "", "How to read 01/02/2030: dmy or mdy")
	flags.String("decimal", "", "The decimal mark: point or comma")
	return cmd
}

func runImport(cmd *cobra.Command, args []string) error {
	if args[0] != "members" && args[0] != "goods" {
		return fmt.Errorf("%q cannot be imported; say members or goods, or else list or undo", args[0])
	}
	file := cmd.InOrStdin()
	if args[1] != "-" {
		f, err := os.Open(args[1])
		if err != nil {
			return err
		}
		defer f.Close()
		file = f
	}
	req, err := adminRequest(cmd, http.MethodPost, "v1/import/"+args[0], importQuery(cmd, args), file)
	if err != nil {
		return err
	}
	req.Header.Set("Content-Type", "text/csv")
	req.Header.Set("Accept", transfer.EventsType)
	req.Header.Set("Expect", "100-continue") // a refusal then arrives before the upload
	resp, err := sendToAdmin(req)
	if err != nil {
		return err
	}
	defer resp.Body.Close()
	report, err := followImport(resp, cmd.ErrOrStderr())
	if err != nil {
		return err
	}
	return printImport(cmd.OutOrStdout(), report)
}

func importQuery(cmd *cobra.Command, args []string) url.Values {
	query := url.Values{}
	for name, parameter := range importFlags {
		if flag := cmd.Flag(name); flag.Changed {
			query.Set(parameter, flag.Value.String())
		}
	}
	for _, name := range []string{"column", "map"} {
		query[name], _ = cmd.Flags().GetStringArray(name) // both are defined
	}
	if args[0] == "members" && args[1] != "-" {
		query.Set("name", filepath.Base(args[1]))
	}
	return query
}

func sendToAdmin(req *http.Request) (*http.Response, error) {
	// A redirect would turn an upload into a GET, or send the key elsewhere.
	client := http.Client{CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse }}
	return client.Do(req)
}

func adminRequest(cmd *cobra.Command, method, path string, query url.Values, body io.Reader) (*http.Request, error) {
	flag := func(name string) string { return cmd.Flag(name).Value.String() }
	base, err := url.Parse(cmp.Or(flag("url"), os.Getenv("PAYWALL_URL")))
	if err != nil || (base.Scheme != "http" && base.Scheme != "https") || base.Host == "" || base.User != nil {
		return nil, errors.New("give the address of paywall_admin, such as https://admin.example.com, as --url or PAYWALL_URL")
	}
	key, secret := cmp.Or(flag("key"), os.Getenv("PAYWALL_API_KEY")), os.Getenv("PAYWALL_API_SECRET")
	if path := flag("secret-file"); path != "" {
		text, err := os.ReadFile(path)
		if err != nil {
			return nil, err
		}
		secret = strings.TrimSpace(string(text))
	}
	if key == "" || secret == "" {
		return nil, errors.New("give an api_key as --key or PAYWALL_API_KEY, and its secret as PAYWALL_API_SECRET or in --secret-file")
	}
	if remote.InClear(base) {
		cmd.PrintErrln("warning: the key and the file are sent unencrypted; use https")
	}
	target := base.JoinPath(path)
	target.RawQuery = query.Encode()
	req, err := http.NewRequestWithContext(cmd.Context(), method, target.String(), body)
	if err != nil {
		return nil, err
	}
	req.SetBasicAuth(key, secret)
	return req, nil
}

// adminRefusal explains an answer that is not the one asked for.
func adminRefusal(resp *http.Response) error {
	var problem httpx.Problem
	if json.NewDecoder(resp.Body).Decode(&problem) == nil && problem.StatusCode != 0 {
		return fmt.Errorf("the shop refused: %w", &problem)
	}
	return fmt.Errorf("the answer (%s) is not from paywall_admin; check --url", resp.Status)
}

func followImport(resp *http.Response, progress io.Writer) (*transfer.Report, error) {
	if resp.Header.Get("Content-Type") != transfer.EventsType {
		return nil, adminRefusal(resp)
	}
	answer := json.NewDecoder(resp.Body)
	const remedy = "the rows so far are kept, and it is safe to run this again"
	for shown := int64(-1); ; {
		var e transfer.Event
		switch err := answer.Decode(&e); {
		case err != nil:
			return nil, fmt.Errorf("the connection ended before the import did (%w); %s", err, remedy)
		case e.Error != nil:
			return nil, fmt.Errorf("%w; %s", e.Error, remedy)
		case e.Percent/5 > shown:
			shown = e.Percent / 5
			fmt.Fprintf(progress, "%3d%%  %d rows\n", e.Percent, e.Rows)
		}
		if e.Report != nil {
			return e.Report, nil
		}
	}
}

func printImport(out io.Writer, r *transfer.Report) error {
	if r.Format != "" {
		fmt.Fprintln(out, "read as:", r.Format)
	}
	if r.Sheet != "" {
		fmt.Fprintf(out, "sheet: %q\n", r.Sheet)
	}
	for _, warning := range r.Warnings {
		fmt.Fprintln(out, "warning:", printable(warning.String()))
	}
	for _, fault := range r.Errors {
		if fault.Column == "" {
			fmt.Fprintln(out, printable(fault.String()))
		}
	}
	if more := r.Failed - len(r.Errors); more > 0 && len(r.Unmapped) == 0 {
		fmt.Fprintf(out, "and %d more\n", more)
	}
	for _, u := range r.Unmapped {
		rule := transfer.RuleFor(u.Column, u.Values[0].Value)
		fmt.Fprintf(out, "the column %q may say who has access, so these values stopped their rows: %s\n", u.Column, u.Tally)
		if slices.ContainsFunc(u.Values, isDate) {
			fmt.Fprintf(out, "  if these are the last days of access, add --column %s; or else --column %s\n", shellWord(u.Column+"=expiry"), shellWord(u.Column+"="+transfer.RoleIgnore))
			continue
		}
		fmt.Fprintf(out, "  say what each means, as in --map %s or --map %s; or add --column %s\n",
			shellWord(rule+transfer.MapPaid), shellWord(rule+transfer.MapNone), shellWord(u.Column+"="+transfer.RoleIgnore))
	}
	for _, o := range r.Outcomes {
		fmt.Fprintf(out, "%7d  %s\n", o.Rows, strings.TrimSpace(o.Good+" "+o.Terms))
	}
	fmt.Fprintf(out, "rows: %d, created: %d, updated: %d, unchanged: %d, failed: %d\n", r.Rows, r.Created, r.Updated, r.Unchanged, r.Failed)
	if r.Granted > 0 {
		fmt.Fprintf(out, "given the good: %d\n", r.Granted)
	}
	if r.Linking > 0 {
		fmt.Fprintf(out, "Stripe customers to look up: %d; GET /v1/import/links shows how that goes\n", r.Linking)
	}
	if r.ID != "" {
		fmt.Fprintln(out, "to take it back:", program.Command("paywall import undo"), r.ID)
	}
	if r.DryRun {
		fmt.Fprintln(out, "this was a dry run: nothing was changed")
	}
	if r.Failed > 0 {
		return errors.New("some rows failed; mend them and send the file again")
	}
	return nil
}

func isDate(v transfer.Value) bool {
	_, dayFirst := sheet.Spelling{Dates: "dmy"}.Time(v.Value)
	_, monthFirst := sheet.Spelling{Dates: "mdy"}.Time(v.Value)
	return dayFirst == nil || monthFirst == nil
}

// shellWord quotes text from a file, so that a seller who pastes it runs nothing.
func shellWord(text string) string {
	return "'" + strings.ReplaceAll(printable(text), "'", `'\''`) + "'"
}

// printable keeps a file's text from steering the terminal.
func printable(text string) string {
	return strings.Map(func(c rune) rune {
		if unicode.IsControl(c) {
			return '?'
		}
		return c
	}, text)
}
