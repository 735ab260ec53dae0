package module

import (
	"context"
	"errors"
	"fmt"
	"io"
	"maps"
	"net/http"
	"net/url"
	"reflect"
	"slices"
	"strings"
	"unicode"

	"github.com/caddyserver/caddy/v2"
	"github.com/spf13/cobra"

	"github.com/caddy-paywall/caddy-paywall/internal/program"
	"github.com/caddy-paywall/caddy-paywall/internal/shop"
)

// doctorRun is one run of the doctor command.
type doctorRun struct {
	adminEndpoint
	name string
}

func doctorCommand() *cobra.Command {
	var d doctorRun
	cmd := &cobra.Command{
		Use: "doctor", Args: cobra.NoArgs, Short: "Says whether a running shop is ready to sell",
		Long: `Has the running Caddy check its providers' keys, webhooks, mail, routes, paid
paths, store and backups, and prints what is ready and what to do. It moves no
money and sends no mail. The exit status is 1 if a shop is not ready to sell.`,
		RunE: func(cmd *cobra.Command, _ []string) error { return d.run(cmd.Context(), cmd.OutOrStdout()) },
	}
	d.addFlags(cmd)
	cmd.Flags().StringVar(&d.name, "shop", "", "The shop's name (default: every shop)")
	return cmd
}

// doctorConfig is the part of Caddy's configuration that the command reads.
type doctorConfig struct {
	Admin caddy.AdminConfig
	Apps  struct {
		Paywall struct{ Shops map[string]any }
		HTTP    any
	}
}

func (d *doctorRun) run(ctx context.Context, out io.Writer) error {
	written, found, err := d.load()
	if errors.Is(err, errAdminOff) {
		return fmt.Errorf("%w, and doctor asks through it; remove admin off, or open the dashboard's Health page, which has the same findings", err)
	} else if err != nil {
		return err
	}
	running, err := askAdmin[doctorConfig](ctx, d.address, http.MethodGet, "/config/")
	if err != nil {
		return err
	}
	if !found {
		written = running
	}
	names, err := d.shopNames(written)
	if err != nil {
		return err
	}
	var unready []string
	for i, name := range names {
		found, err := askAdmin[shop.Diagnostics](ctx, d.address, http.MethodPost, doctorPath+"?"+url.Values{"shop": {name}}.Encode())
		if err != nil {
			return err
		}
		if found = append(compareConfigs(written, running, name), found...); !found.Ready() {
			unready = append(unready, name)
		}
		if len(names) > 1 {
			fmt.Fprintf(out, "%sShop %s\n", strings.Repeat("\n", min(i, 1)), name)
		}
		printDiagnostics(out, found)
	}
	if len(unready) > 0 {
		return fmt.Errorf("not ready to sell: shop %s", strings.Join(unready, ", "))
	}
	return nil
}

func (d *doctorRun) shopNames(config doctorConfig) ([]string, error) {
	switch names := slices.Sorted(maps.Keys(config.Apps.Paywall.Shops)); {
	case len(names) == 0:
		return nil, errors.New("the configuration has no shop; name the right one with --config")
	case d.name == "":
		return names, nil
	case !slices.Contains(names, d.name):
		return nil, fmt.Errorf("there is no shop called %q; the configuration has: %s", d.name, strings.Join(names, ", "))
	}
	return []string{d.name}, nil
}

// compareConfigs keeps findings about an earlier configuration from passing for the file's.
func compareConfigs(written, running doctorConfig, name string) shop.Diagnostics {
	part := func(c doctorConfig) any { return withoutFileNames([]any{c.Apps.Paywall.Shops[name], c.Apps.HTTP}) }
	if reflect.DeepEqual(part(written), part(running)) {
		return nil
	}
	return shop.Diagnostics{{
		Severity: shop.SeverityFailure, Topic: "caddy",
		Message: "The running configuration differs from the file. The other findings are about the running one.",
		Remedy:  "Load the file with " + program.Command("reload") + ". If it has {$VARIABLES}, run doctor in Caddy's environment.",
	}}
}

// withoutFileNames removes, in place, what depends on the path that a Caddyfile was named by.
func withoutFileNames(value any) any {
	switch v := value.(type) {
	case map[string]any:
		delete(v, "sources")
		delete(v, "hide")
		for _, member := range v {
			withoutFileNames(member)
		}
	case []any:
		for _, element := range v {
			withoutFileNames(element)
		}
	}
	return value
}

func printDiagnostics(out io.Writer, found shop.Diagnostics) {
	for _, d := range found {
		fmt.Fprintf(out, "%-8s %s: %s\n", d.Severity, oneLine(d.Topic), oneLine(d.Message))
		if d.Remedy != "" {
			fmt.Fprintf(out, "%-8s To do: %s\n", "", oneLine(d.Remedy))
		}
	}
	fmt.Fprintf(out, "\n%s\n", found.Verdict())
}

// oneLine keeps a remote service's words from steering the terminal.
func oneLine(text string) string {
	return strings.Join(strings.FieldsFunc(text, unicode.IsControl), " ")
}
