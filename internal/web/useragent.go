package web

import (
	"cmp"
	"regexp"
	"slices"
	"strings"

	"github.com/caddy-paywall/caddy-paywall/internal/words"
)

type mark struct{ text, name string }

// The order matters: each browser also claims to be those below it.
var (
	browserMarks = []mark{
		{"Edg", "Edge"}, {"OPR/", "Opera"}, {"SamsungBrowser/", "Samsung Internet"}, {"Firefox/", "Firefox"},
		{"FxiOS/", "Firefox"}, {"Chrome/", "Chrome"}, {"CriOS/", "Chrome"}, {"Safari/", "Safari"}, {"Mozilla/", "Browser"},
	}
	systemMarks = []mark{
		{"iPhone", "iPhone"}, {"iPad", "iPad"}, {"Android", "Android"}, {"CrOS", "ChromeOS"},
		{"Windows", "Windows"}, {"Macintosh", "Mac"}, {"Linux", "Linux"},
	}
	productName = regexp.MustCompile(`^[\w.-]{1,30}`)
)

// deviceLabel is enough for a buyer to tell their devices apart, and too little
// to track one by.
func deviceLabel(userAgent string) string {
	find := func(marks []mark) string {
		for _, m := range marks {
			if strings.Contains(userAgent, m.text) {
				return m.name
			}
		}
		return ""
	}
	label := cmp.Or(find(browserMarks), productName.FindString(userAgent), "Unknown device")
	if system := find(systemMarks); system != "" {
		label += " on " + system
	}
	return label
}

// describeDevice rewords a deviceLabel, which is stored in English.
func describeDevice(lang *words.Language, label string) string {
	browser, system, found := strings.Cut(label, " on ")
	switch browser {
	case "Browser":
		browser = lang.Say("device.browser")
	case "Unknown device":
		browser = lang.Say("device.unknown")
	}
	switch {
	case !found:
		return browser
	case slices.ContainsFunc(systemMarks, func(m mark) bool { return m.name == system }):
		return lang.Say("device.label", "browser", browser, "system", system)
	}
	return label
}
