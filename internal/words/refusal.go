package words

import (
	"regexp"
	"strings"
	"sync"
	"time"
)

type refusal struct {
	key     string
	pattern *regexp.Regexp
}

// The shop refuses in English, for programs and logs too. The built-in English
// of each refusal key is that same sentence, by which it is recognised.
var refusals = sync.OnceValue(func() (all []refusal) {
	quoted := regexp.MustCompile(`\\\{(\w+)\\\}`)
	for key, m := range shipped()["en"] {
		if strings.HasPrefix(key, "refusal.") {
			all = append(all, refusal{key, regexp.MustCompile("^" + quoted.ReplaceAllString(regexp.QuoteMeta(m.text), "(?P<$1>.*)") + "$")})
		}
	}
	return all
})

// Refusal rewords an English refusal. One with no key is quoted as it is.
func (l *Language) Refusal(sentence string) string {
	for _, r := range refusals() {
		found := r.pattern.FindStringSubmatch(sentence)
		if found == nil {
			continue
		}
		var values []string
		for i, name := range r.pattern.SubexpNames() {
			if t, err := time.Parse("2 January 2006, 15:04 UTC", found[i]); err == nil {
				found[i] = l.Moment(t)
			}
			values = append(values, name, found[i])
		}
		return l.Say(r.key, values...)
	}
	return l.Say("page.reason", "reason", sentence)
}
