package redact

import (
	"encoding/json"
	"encoding/xml"
	"fmt"
	"html"
	"strings"
	"testing"
)

const start, end = "<!--paywall-->", "<!--/paywall-->"

// In these tables « and » stand for the markers.
var markers = strings.NewReplacer("«", start, "»", end)

func cut(source string, reader Reader) (string, error) {
	doc, err := Cut(Document{Body: []byte(markers.Replace(source))}, reader)
	return string(doc.Body), err
}

func TestMarkedTextIsCut(t *testing.T) {
	for source, want := range map[string]string{
		`<item><d><![CDATA[<p>a«SECRET</p><p>SECRET</p>]]></d><e>b</e></item>`:                                    `<item><d><![CDATA[<p>a</p>]]></d><e>b</e></item>`,
		`<item><d>a&lt;!--paywall--&gt;SECRET&#60;!--/paywall--&#62;b &amp; c</d></item>`:                         `<item><d>ab &amp; c</d></item>`,
		`<item><d>a&amp;lt;!--paywall--&amp;gt;SECRET</d></item>`:                                                 `<item><d>a</d></item>`,
		`<item><d><![CDATA[a<!--pay]]><![CDATA[wall-->SECRET]]>SECRET</d></item>`:                                 `<item><d><![CDATA[a]]></d></item>`,
		`<item><d><![CDATA[a]]«SECRET»>b]]></d></item>`:                                                           `<item><d>a]]&gt;b</d></item>`,
		`<entry><content><div><p>a«SECRET</p><p x="SECRET"/></div></content><id/></entry>`:                        `<entry><content><div><p>a</p></div></content><id/></entry>`,
		`<entry><content>a«<p>SECRET»b</p></content></entry>`:                                                     `<entry><content>ab</content></entry>`,
		`<rss><item>«<d>SECRET</d></item>«<item>SECRET</item>»<item>b</item></rss>`:                               `<rss><item></item><item>b</item></rss>`,
		`<item><x:y a="&lt;!--paywall-->SECRET" b='"'/></item>`:                                                   `<item><x:y a="" b="&quot;"/></item>`,
		`<item><description>One two three four SECRET…</description><d>One two three four«SECRET more</d></item>`: `<item><description></description><d>One two three four</d></item>`,
		`{"n": 1.50, "a": "x\u003c!--paywall--\u003eSECRET<!--\/paywall-->y", "b": "\/"}`:                         `{"n": 1.50, "a": "xy", "b": "\/"}`,
		`[{"a":"x«SECRET\""},{"a":"y"}]`:                                                                          `[{"a":"x"},{"a":"y"}]`,
		`{"a":"x\u003c!\u002d\u002dpaywall\u002d\u002d>SECRET"}`:                                                  `{"a":"x"}`,
		`{"content":{"rendered":"a«SECRET"},"excerpt":{"rendered":"<p>a SECRET</p>"},"t":1}`:                      `{"content":{"rendered":"a"},"excerpt":{"rendered":""},"t":1}`,
		`[{"text":"a«at the end of the day"},{"text":"at the end of the day"}]`:                                   `[{"text":"a"},{"text":"at the end of the day"}]`,
		`{"title":"How the tides are made","slug":"how-the-tides-are-made","a":"x«How the tides are made"}`:       `{"title":"How the tides are made","slug":"how-the-tides-are-made","a":"x"}`,
		`not a document`: `not a document`,
		`<broken>`:       `<broken>`,
	} {
		if got, err := cut(source, Reader{}); err != nil || got != want {
			t.Errorf("%s\n got %s, %v\nwant %s", source, got, err, want)
		}
	}
}

func TestWhatCannotBeLeftValidIsRefused(t *testing.T) {
	for _, source := range []string{
		`<rss><d>«SECRET</rss>`, `<rss><d>«SECRET`, `«<rss>SECRET</rss>`, `<item><a>«</a><b>SECRET»</b></item>`,
		`{"a":"«SECRET"`, `callback({"a":"«SECRET"})`, `{"«SECRET":1}`, `["a«b","SECRET"]`, `[{"a":"«"},{"a":"SECRET"}]`, `{"a":"SECRET»"}`,
		`plain«SECRET`, strings.Repeat("[", 600) + `"«SECRET»"` + strings.Repeat("]", 600), strings.Repeat("<a>", 600) + `«SECRET` + strings.Repeat("</a>", 600),
	} {
		if got, err := cut(source, Reader{}); err == nil {
			t.Errorf("%.80s gave %.80s", source, got)
		}
	}
}

func TestAnOwnerGetsTheirItemsWhole(t *testing.T) {
	reader := Reader{Owns: func(link string) bool { return link == "/mine" }, Enclosure: func(link string) string { return link + "?a&b" }}
	for source, enclosure := range map[string]string{
		`<rss><link>/mine</link><item><d>«OWNED</d><link> /mine </link><enclosure url="/e"/></item><item><link>/other</link><d>«SECRET</d></item><item><d>«SECRET</d></item></rss>`: `<enclosure url="/e?a&amp;b"/>`,
		`<feed><entry><link href="/mine"/><link rel="enclosure" href="/e"/><d>«OWNED</d></entry><entry><link rel="related" href="/mine"/><d>«SECRET</d></entry></feed>`:             `href="/e?a&amp;b"`,
		`{"url":"/mine","items":[{"c":{"r":"«OWNED"},"url":"/mine","attachments":[{"url":"/e"}]},{"link":"/other","c":"«SECRET"},{"c":"«SECRET"}]}`:                                 `"/e?a\u0026b"`,
	} {
		if got, err := cut(source, reader); err != nil || !strings.Contains(got, "OWNED") || strings.Contains(got, "SECRET") || !strings.Contains(got, enclosure) {
			t.Errorf("%s\ngot %s, %v", source, got, err)
		}
	}
}

func TestALegacyFeedBecomesUTF8(t *testing.T) {
	doc, err := Cut(Document{[]byte("<?xml version='1.0' encoding='ISO-8859-1'?><d>caf\xe9" + start + "SECRET</d>"), "text/xml; charset=ISO-8859-1"}, Reader{})
	if err != nil || string(doc.Body) != "<?xml version='1.0' encoding='UTF-8'?><d>café</d>" || doc.Type != "text/xml; charset=utf-8" {
		t.Errorf("got %s as %s, %v", doc.Body, doc.Type, err)
	}
}

func FuzzNoPaidTextIsShown(f *testing.F) {
	for _, text := range []string{"", "<p>", "]]>", `\`, `"`, "&", "<![CDATA[", "<a b='", "</p><", "]]"} {
		f.Add(text, text, "</p>", ">", true)
		f.Add("<p>", text, text, "", false)
	}
	f.Fuzz(func(t *testing.T, before, left, right, after string, closed bool) {
		if given := strings.ToLower(before + after + left + right); strings.Contains(given, "paywall") || strings.Contains(given, "zqx") {
			t.Skip()
		}
		if closed {
			right += end
		}
		text := before + start + left + "zqxzqx" + right + after
		quoted, _ := json.Marshal(text)
		fields := []string{html.EscapeString(text), "<![CDATA[" + strings.ReplaceAll(text, "]]>", "]]]]><![CDATA[>") + "]]>"}
		if closed {
			fields = append(fields, text)
		}
		if got, err := Cut(Document{Body: []byte(`{"a":` + string(quoted) + `}`)}, Reader{}); err == nil && (strings.Contains(string(got.Body), "zqx") || !json.Valid(got.Body)) {
			t.Errorf("%s gave %s", quoted, got.Body)
		}
		for _, field := range fields {
			got, err := Cut(Document{Body: []byte("<item><d>" + field + "</d></item>")}, Reader{})
			if err != nil {
				continue
			}
			d := xml.NewDecoder(strings.NewReader(string(got.Body)))
			d.Entity = xml.HTMLEntity
			if err := d.Decode(&struct{}{}); err != nil || strings.Contains(string(got.Body), "zqx") {
				t.Errorf("%q gave %q, %v", field, got.Body, err)
			}
		}
	})
}

func BenchmarkCut(b *testing.B) {
	for _, kilobytes := range []int{100, 300, 1000} {
		var feed strings.Builder
		for i := 0; feed.Len() < kilobytes*1000; i++ {
			fmt.Fprintf(&feed, "<item><link>/%d</link><description>A summary.</description><d><![CDATA[<p>Free.</p>%s", i, start)
			for j := range 50 {
				fmt.Fprintf(&feed, "<p>On day %d the tide rose <em>%d</em> centimetres above the mark.</p>", j, i*j)
			}
			feed.WriteString("]]></d></item>")
		}
		doc := Document{Body: []byte("<rss>" + feed.String() + "</rss>")}
		b.Run(fmt.Sprint(kilobytes, "KB"), func(b *testing.B) {
			b.ReportAllocs()
			b.SetBytes(int64(len(doc.Body)))
			for b.Loop() {
				if _, err := Cut(doc, Reader{}); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}

func TestALegacyFeedFromAFileServerKeepsItsAccents(t *testing.T) {
	feed := `<?xml version="1.0" encoding="ISO-8859-1"?><rss><item><description>` + "caf\xe9" + `&lt;!--paywall--&gt;SECRET</description></item></rss>`
	doc, err := Cut(Document{[]byte(feed), "text/xml; charset=utf-8"}, Reader{})
	if err != nil || !strings.Contains(string(doc.Body), "<description>café</description>") {
		t.Errorf("got %s, %v", doc.Body, err)
	}
}
