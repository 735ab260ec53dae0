package module

import (
	caddycmd "github.com/caddyserver/caddy/v2/cmd"
	"github.com/spf13/cobra"
)

func init() {
	caddycmd.RegisterCommand(caddycmd.Command{
		Name:  "paywall",
		Short: "Works on a shop's records",
		CobraFunc: func(cmd *cobra.Command) {
			cmd.AddCommand(importCommand(), checkCommand(), backupCommand(), restoreCommand())
		},
	})
}
