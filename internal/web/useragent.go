package web

import (
	"cmp"
	"regexp"
	"strings"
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
