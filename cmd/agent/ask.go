package main

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"os"
	"path/filepath"
	"regexp"
	"strings"

	"github.com/spf13/cobra"

	"github.com/retakt/retakt/internal/cli/console"
	"github.com/retakt/retakt/internal/events"
	"github.com/retakt/retakt/internal/files/plantfile"
	"github.com/retakt/retakt/internal/files/settings"
	"github.com/retakt/retakt/internal/phrase"
	"github.com/retakt/retakt/internal/plan"
	"github.com/retakt/retakt/internal/plant"
	"github.com/retakt/retakt/internal/transport"
	"github.com/retakt/retakt/internal/web/api"
)

func clientOf(s settings.Settings) (api.Client, error) {
	config, err := s.HTTPClient.Client()
	scheme := "http://"
	if config != nil || s.TLS.Cert != "" {
		scheme = "https://"
	}
	address := cmp.Or(s.URL, transport.Dialable(s.HTTP.Address()))
	if !strings.Contains(address, "://") {
		address = scheme + address
	}
	return api.Client{URL: address, Token: s.Token, TLS: config}, err
}

// asking makes a command that asks a running agent over HTTP.
func asking(cmd *cobra.Command, work func(c api.Client, args []string) error) *cobra.Command {
	return configured(cmd, settings.Asking, func(_ *cobra.Command, s settings.Settings, args []string) error {
		c, err := clientOf(s)
		if err != nil {
			return err
		}
		return work(c, args)
	})
}

func fetch(cmd *cobra.Command, c api.Client, path string) ([]byte, error) {
	body, err := c.Open(cmd.Context(), path)
	if err != nil {
		return nil, err
	}
	defer func() { _ = body.Close() }()
	return io.ReadAll(body)
}

// save writes a download to a file, if one is named.
func save(cmd *cobra.Command, c api.Client, path, file string) error {
	if file == "" {
		return nil
	}
	data, err := fetch(cmd, c, path)
	if err != nil {
		return err
	}
	return os.WriteFile(file, data, 0o644)
}

func statusCommand() *cobra.Command {
	cmd := &cobra.Command{Use: "status", Short: "Show each cell against its demand, the stock, what is learnt, and the alerts"}
	asJSON := cmd.Flags().Bool("json", false, "print JSON")
	return asking(cmd, func(c api.Client, _ []string) error {
		status, err := api.Get[api.Status](cmd.Context(), c, "/api/v1/status")
		if err != nil {
			return err
		}
		learnt, err := api.Get[api.Learnt](cmd.Context(), c, "/api/v1/learnt")
		if err != nil {
			return err
		}
		all := struct {
			api.Status
			Learnt api.Learnt `json:"learnt"`
		}{status, learnt}
		return show(cmd, *asJSON, all, func(p *console.Page) {
			role, planning := cmp.Or(console.If(status.Active, "active"), "standing by"), console.If(status.Planning, " A plan is due.")
			p.Line(fmt.Sprintf("%s: %s, in %s mode. Open orders: %d. Spares: %d.%s",
				cmp.Or(status.Plant, "Retakt"), role, status.Mode, status.OpenOrders, len(status.Spares), planning))
			p.Line()
			var cells []plan.Capacity
			var stopped, ahead [][]string
			for _, cell := range append(status.Cells, api.Cell{Machines: status.Spares}) {
				for _, m := range cell.Machines {
					for _, stop := range m.Ahead {
						until := console.If(!stop.Until.IsZero(), "until "+stop.Until.Local().Format("2006-01-02 15:04"))
						from := "from " + stop.From.Local().Format("2006-01-02 15:04")
						ahead = append(ahead, []string{m.ID, cell.Cell, from, until, phrase.Clip(stop.Reason, 60)})
					}
					if m.Status != events.Up {
						counted := cmp.Or(console.If(m.Out, "out of service"), "still counted on")
						since := "since " + m.Since.Local().Format("2006-01-02 15:04")
						stopped = append(stopped, []string{m.ID, cell.Cell, string(m.Status), since, counted, phrase.Clip(m.Reason, 60)})
					}
				}
				cells = append(cells, cell.Capacity)
			}
			p.Capacity(cells[:len(status.Cells)])
			p.Outlook(cells)
			p.Stocks(status.Stocks)
			p.Learnt(learnt)
			if ahead != nil {
				p.Heading("Planned stops")
				p.Table(2, "lllll", ahead)
			}
			if stopped != nil {
				p.Heading("Machines that are not up")
				p.Table(2, "llllll", stopped)
			}
			p.Alerts(status.Alerts)
		})
	})
}

func ordersCommand() *cobra.Command {
	cmd := &cobra.Command{Use: "orders", Short: "List the open orders"}
	all := cmd.Flags().Bool("all", false, "also the closed ones that are kept")
	cell := cmd.Flags().String("cell", "", "only this cell's")
	xlsx := cmd.Flags().String("xlsx", "", "also write them to this workbook")
	asJSON := cmd.Flags().Bool("json", false, "print JSON")
	return asking(cmd, func(c api.Client, _ []string) error {
		query := "?" + url.Values{"cell": {*cell}, "status": {console.If(!*all, "open")}}.Encode()
		list := api.Orders{Next: "/api/v1/orders" + query}
		for list.Next != "" {
			older, err := api.Get[api.Orders](cmd.Context(), c, list.Next)
			if err != nil {
				return err
			}
			list = api.Orders{Orders: append(older.Orders, list.Orders...), Next: older.Next}
		}
		if err := save(cmd, c, "/api/v1/orders.xlsx"+query, *xlsx); err != nil {
			return err
		}
		return show(cmd, *asJSON, list, func(p *console.Page) {
			if len(list.Orders) == 0 {
				p.Line("There are no ", console.If(!*all, "open "), "orders.")
			}
			for _, o := range list.Orders {
				p.Order(o)
			}
		})
	})
}

func explainCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use: "explain [PLAN]", Short: "Show a plan's cause, its arithmetic, and why each other choice lost", Args: cobra.MaximumNArgs(1),
		Long: "Explain a plan. PLAN is the id of a plan or of one of its orders; without it, the latest plan.",
	}
	xlsx := cmd.Flags().String("xlsx", "", "also write the plan to this workbook")
	asJSON := cmd.Flags().Bool("json", false, "print JSON")
	return asking(cmd, func(c api.Client, args []string) error {
		made, err := api.Get[plan.Plan](cmd.Context(), c, "/api/v1/plans/"+url.PathEscape(append(args, "latest")[0]))
		if err == nil {
			err = save(cmd, c, "/api/v1/plans/"+url.PathEscape(made.ID)+"/xlsx", *xlsx)
		}
		if err != nil {
			return err
		}
		return show(cmd, *asJSON, made, func(p *console.Page) {
			p.Line("Plan ", made.ID, ", as made at ", made.At.Local().Format("2006-01-02 15:04"))
			p.Plan(made)
		})
	})
}

func exportCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use: "export", Short: "Write today's layout as a plant file",
		Long: "Write the plant as it is now, with every completed transfer. It goes to standard output as one file,\n" +
			"or with --dir to plant.yaml and a table for each cell.",
	}
	dir := cmd.Flags().String("dir", "", "a folder for plant.yaml and its tables")
	return asking(cmd, func(c api.Client, _ []string) error {
		p, err := api.Get[plant.Plant](cmd.Context(), c, "/api/v1/plant")
		if err != nil {
			return err
		}
		files, tables := map[string][]byte{}, map[string]plantfile.TableFile{}
		for x := 0; x < len(p.Cells) && *dir != ""; x++ {
			// The number keeps apart ids that a file system would take for one.
			name := fmt.Sprintf("%d-%s.csv", x+1, regexp.MustCompile(`[\\:?"<|]`).ReplaceAllString(p.Cells[x].ID, "_"))
			tables[p.Cells[x].ID] = plantfile.TableFile{File: name}
			files[name] = append([]byte("\ufeff"), plantfile.MarshalTable(p.Cells[x].Operations)...)
		}
		if files["plant.yaml"], err = plantfile.Marshal(p, tables); err != nil {
			return err
		}
		if *dir == "" {
			_, err = cmd.OutOrStdout().Write(files["plant.yaml"])
			return err
		}
		if err := createAll(*dir, files); err != nil {
			return err
		}
		return say(cmd, "Wrote ", filepath.Join(*dir, "plant.yaml"), " and its tables.")
	})
}

func reloadCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use: "reload", Short: "Have a running agent read its plant file again",
		Long: "Have a running agent read its plant file again, and say whether it took it. With users, this needs a planner's token.",
	}
	return asking(cmd, func(c api.Client, _ []string) error {
		verdict, err := api.Post[events.Verdict](cmd.Context(), c, "/api/v1/reload")
		if problem, _ := errors.AsType[api.Problem](err); problem.Status == http.StatusUnprocessableEntity {
			return fmt.Errorf("the plant file was refused, and the old plant stays in force:\n%w", err)
		} else if err != nil {
			return err
		}
		return say(cmd, string(verdict.Outcome), ": ", verdict.Detail)
	})
}
