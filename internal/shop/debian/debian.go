// Package debian finds the file of a package that is sold, by Debian's way of
// naming files, and has the shop sign a link to it.
package debian

import (
	"context"
	"net/url"
	"path"
	"regexp"
	"slices"
	"strings"

	"github.com/caddy-paywall/caddy-paywall/internal/shop"
)

var (
	versionForm      = regexp.MustCompile(`^([0-9]+:)?([A-Za-z0-9][A-Za-z0-9.+~:-]{0,127})$`)
	architectureForm = regexp.MustCompile(`^[a-z0-9][a-z0-9-]{0,63}$`)

	// errNoFiles says that a package's good covers nothing, so that no link is needed.
	errNoFiles = shop.Errorf(shop.NotFound, "the seller has not said where this package's files are")
)

// Build names one build of a package. The architecture may be unknown.
type Build struct{ Package, Version, Architecture string }

// CheckArchitecture passes a Debian architecture's name, or none.
func CheckArchitecture(name string) error {
	if name != "" && !architectureForm.MatchString(name) {
		return shop.Invalidf("architecture", "must be a name such as amd64 or iphoneos-arm64")
	}
	return nil
}

// Link signs the address of a package's file for its owner.
func Link(ctx context.Context, s *shop.Shop, b shop.Buyer, d Build) (shop.Link, error) {
	g, err := s.Package(ctx, d.Package)
	if err != nil {
		return shop.Link{}, err
	}
	if !b.Known() {
		return shop.Link{}, shop.ErrSignedOut
	}
	decision, err := s.Decide(ctx, b.Account, g.ID)
	if err != nil {
		return shop.Link{}, err
	}
	if decision.Reason != shop.ByGrant {
		return shop.Link{}, shop.Errorf(shop.PaymentRequired, "buy this package to download it")
	}
	d.Package = g.PackageID()
	file, err := d.fileAmong(s.Covered(g))
	if err != nil {
		return shop.Link{}, err
	}
	return s.SignLink(ctx, shop.LinkRequest{Account: b.Account, Token: b.ID, Good: g.ID, Address: file})
}

// fileAmong finds d's address from a good's patterns. A file is called
// name_version_architecture.deb, with no epoch.
func (d Build) fileAmong(patterns []string) (string, error) {
	version := versionForm.FindStringSubmatch(d.Version)
	switch {
	case len(patterns) == 0:
		return "", errNoFiles
	case version == nil:
		return "", shop.Invalidf("version", "must be a package version such as 1.2-1")
	}
	if err := CheckArchitecture(d.Architecture); err != nil {
		return "", err
	}
	files := d.gather(patterns, version[2])
	for _, found := range [][]string{files.exact, files.portable, files.byName, files.inDirectory} {
		if len(found) > 0 {
			return found[0], nil
		}
	}
	switch {
	case d.Architecture == "" && len(files.others) == 1 && !files.open:
		return files.others[0], nil
	case d.Architecture == "" && (len(files.others) > 0 || files.open):
		return "", shop.Invalidf("architecture", "is required to find this package's file")
	case len(files.unversioned) == 1:
		return files.unversioned[0], nil
	}
	return "", shop.Errorf(shop.Conflict, "the seller offers no file for %s", strings.TrimSpace(d.Package+" "+d.Version+" "+d.Architecture))
}

// candidates are the addresses that may hold a build.
type candidates struct {
	// These are written out, with the version: for the architecture, for all, for another.
	exact, portable, others []string
	// These complete a pattern that ends in *.
	byName, inDirectory []string
	unversioned         []string
	// open says that such a pattern lacks only the architecture.
	open bool
}

func (d Build) gather(patterns []string, version string) (c candidates) {
	// A good may also cover the files of packages that go with this one.
	named := slices.ContainsFunc(patterns, func(p string) bool { return strings.HasPrefix(path.Base(p), d.Package+"_") })
	for _, pattern := range patterns {
		start, isPrefix := strings.CutSuffix(pattern, "*")
		directory, base := path.Split(start)
		if decoded, err := url.PathUnescape(base); err == nil {
			base = decoded
		}
		parts := strings.Split(strings.TrimSuffix(base, ".deb"), "_")
		if named && len(parts) > 1 && parts[0] != d.Package {
			continue
		}
		if isPrefix {
			name := d.Package
			if len(parts) > 1 {
				name = parts[0] // the files may have another name than the package's id
			}
			file := name + "_" + version + "_" + d.Architecture + ".deb"
			address := "/" + strings.TrimPrefix(directory, "/") + url.PathEscape(file)
			switch {
			case !strings.HasPrefix(file, base):
			case d.Architecture == "":
				c.open = true
			case base == "":
				c.inDirectory = append(c.inDirectory, address)
			default:
				c.byName = append(c.byName, address)
			}
			continue
		}
		switch {
		case !strings.HasSuffix(base, ".deb"):
		case len(parts) == 1:
			c.unversioned = append(c.unversioned, pattern)
		case parts[1] != version && parts[1] != d.Version:
		case len(parts) == 2 || parts[2] == "all":
			c.portable = append(c.portable, pattern)
		case parts[2] == d.Architecture:
			c.exact = append(c.exact, pattern)
		default:
			c.others = append(c.others, pattern)
		}
	}
	return c
}
