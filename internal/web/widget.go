package web

import (
	_ "embed"
	"encoding/json"
	"fmt"
	"net/http"

	"github.com/caddy-paywall/caddy-paywall/internal/httpx"
)

var (
	//go:embed widget.js
	widgetScript []byte
	//go:embed widget.css
	widgetStyle []byte
)

// widgetWords is all that the widget says. It fills in the names in braces.
var widgetWords = map[string]string{
	"buy":         "Buy for {price}",
	"subscribe":   "Subscribe",
	"donate":      "Give {price}",
	"owned":       "You own this.",
	"thanks":      "Thank you for your support.",
	"offSale":     "This cannot be bought at the moment.",
	"open":        "Open it for one of your uses",
	"download":    "Download",
	"size":        "The file’s size is {size}.",
	"failed":      "This could not be loaded.",
	"retry":       "Try again",
	"gift":        "Give this page",
	"giftLink":    "Your gift link",
	"giftExpires": "Anyone with this link can read the page until {date}.",
	"giftsLeft":   "Gift links left this month: {count}.",
	"copy":        "Copy the link",
	"copied":      "The link has been copied.",
}

func (rd *Reader) handleWidget() {
	rd.handle("GET", "widget.js", func(w http.ResponseWriter, _ *httpx.Request) error {
		words, err := json.Marshal(widgetWords)
		if err != nil {
			return err
		}
		// The braces keep the script's names out of the site's page.
		return serveWidgetFile(w, "text/javascript", fmt.Appendf(nil, "\"use strict\";\n{\n%s\npaywallWidget(%s);\n}\n", widgetScript, words))
	})
	rd.handle("GET", "widget.css", func(w http.ResponseWriter, _ *httpx.Request) error {
		return serveWidgetFile(w, "text/css", widgetStyle)
	})
}

// Sites name these files without a version, so they are kept only briefly.
func serveWidgetFile(w http.ResponseWriter, kind string, body []byte) error {
	httpx.AllowCaching(w.Header(), "public, max-age=3600")
	httpx.Write(w, http.StatusOK, kind+"; charset=utf-8", body)
	return nil
}
