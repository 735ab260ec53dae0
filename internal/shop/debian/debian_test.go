package debian

import (
	"strings"
	"testing"
)

func TestAPackagesFileIsFoundFromWhatItsGoodCovers(t *testing.T) {
	const two = "/d/tides_1.2_amd64.deb /d/tides_1.2_arm64.deb /d/tides_1.1_all.deb"
	for _, row := range []struct{ patterns, version, architecture, want string }{
		{"/pool/main/t/tides/*", "1.2-1", "amd64", "/pool/main/t/tides/tides_1.2-1_amd64.deb"},
		{"/debs/tides_*", "2:1.2~rc1+b1", "iphoneos-arm", "/debs/tides_1.2~rc1+b1_iphoneos-arm.deb"},
		{"/debs/Tide%20Tables_*", "1", "amd64", "/debs/Tide%20Tables_1_amd64.deb"},
		{"/manual/* /debs/tides*", "1", "amd64", "/debs/tides_1_amd64.deb"},
		{"*", "1", "amd64", "/tides_1_amd64.deb"},
		{"/debs/tides_2.*", "3.0", "amd64", "offers no file"},
		{"/debs/tides_* /old/tides_1_all.deb", "1", "amd64", "/old/tides_1_all.deb"},
		{"/d/tides-data_1_amd64.deb /d/tides-doc_* /d/tides_*", "1", "amd64", "/d/tides_1_amd64.deb"},
		{two, "1.2", "arm64", "/d/tides_1.2_arm64.deb"},
		{two, "1.1", "arm64", "/d/tides_1.1_all.deb"},
		{two, "1.2", "i386", "offers no file"},
		{two, "1.3", "amd64", "offers no file"},
		{two, "1.2", "", "architecture: is required"},
		{"/d/tides_1%3a2_amd64.deb", "1:2", "", "/d/tides_1%3a2_amd64.deb"},
		{"/d/tides.deb /d/tides.html", "7", "", "/d/tides.deb"},
		{"/debs/tides_*", "1", "", "architecture: is required"},
		{"/debs/tides_*", "1/../other", "amd64", "version: must be"},
		{"/debs/tides_*", "", "amd64", "version: must be"},
		{"/debs/tides_*", "1", "x/../y", "architecture: must be"},
		{"", "1", "amd64", "has not said"},
	} {
		got, err := Build{"tides", row.version, row.architecture}.fileAmong(strings.Fields(row.patterns))
		if got != row.want && (err == nil || !strings.Contains(err.Error(), row.want)) {
			t.Errorf("%+v: got %q, %v", row, got, err)
		}
	}
}
