package web

import (
	"net/url"
	"path"
	"regexp"
	"strings"

	"github.com/caddy-paywall/caddy-paywall/internal/shop"
)

// fileExtension matches the extensions of what browsers save or show bare. Any other may be
// a page's, as in /posts/v1.2 or /about.node.js.
var fileExtension = regexp.MustCompile(`(?i)^\.(pdf|epub|mobi|azw3?|cb[rz]|docx?|xlsx?|pptx?|od[tsp]|rtf|csv|zip|rar|7z|tar|t?gz|bz2|xz|zst|` +
	`dmg|pkg|exe|msi|deb|rpm|apk|ipa|appimage|iso|jar|bin|mp[34]|m4[abv]|aac|flac|wav|ogg|opus|mov|mkv|webm|avi|psd|stl|[ot]tf|woff2?)$`)

// isDownload reports whether an address on this site names a file. A browser that is sent
// there after paying would stay on the provider's page.
func isDownload(target string) bool {
	name, _, _ := strings.Cut(target, "#")
	name, _, _ = strings.Cut(name, "?")
	return strings.HasPrefix(name, "/") && !strings.HasPrefix(name, shop.ReaderPrefix) && fileExtension.MatchString(path.Ext(name))
}

// fileName names the download at a path or a web URL. It is empty for anything else.
func fileName(target string) string {
	u, err := url.Parse(target)
	if err != nil || (u.IsAbs() && u.Scheme != "http" && u.Scheme != "https") || !isDownload(u.EscapedPath()) {
		return ""
	}
	return path.Base(u.Path)
}

// viaGoodPage is the returnTo of a purchase that ends on the thank-you page, which then
// offers the wanted file. A buyer who gives up comes back to the good's page.
func viaGoodPage(good, wanted string) string {
	if target := returningTo(goodPath(good), wanted); len(target) <= maxReturnTo {
		return target
	}
	return goodPath(good)
}

// landing is where a paid order ends: on the page that was wanted, or else on the thank-you page.
// A giver would meet the wall there, and a group's buyer has people to invite.
func landing(o shop.Order) string {
	if (o.Gift || o.Terms.Seats > 0) && !o.ReturnsElsewhere() && !returnsToApp(o) {
		return thanksPath(o.ID)
	}
	if from, _, _ := strings.Cut(o.ReturnTo, "?"); from == plansPath || from == goodPath(o.Good) {
		return thanksPath(o.ID)
	}
	return o.ReturnTo
}

// exactPaths lists the addresses that a good names in full. A wildcard's folder may be no page.
func (rd *Reader) exactPaths(g shop.Good) (paths []string) {
	for _, pattern := range rd.shop.Covered(g) {
		if u, err := url.Parse(pattern); err == nil && !strings.Contains(pattern, "*") {
			paths = append(paths, localPath(u))
		}
	}
	return paths
}

// defaultReturnTo is for a buyer who named no page: the one page that the good sells, if it
// has nothing else to hand over.
func (rd *Reader) defaultReturnTo(g shop.Good) string {
	paths, hasMore := rd.exactPaths(g), len(g.Paths) > 1 || len(g.Bundle.Items) > 0 || (g.Secret != "" && !g.SecretShared)
	if len(paths) == 1 && !hasMore && !isDownload(paths[0]) {
		return paths[0]
	}
	return goodPath(g.ID)
}

// ownersPage is where to send someone who has a good already, and named no page. The account
// page has their secrets.
func (rd *Reader) ownersPage(g shop.Good) string {
	if paths := rd.exactPaths(g); len(paths) > 0 {
		return paths[0]
	}
	return accountPath
}
