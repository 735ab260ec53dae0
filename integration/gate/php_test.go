package gate_test

import (
	"net/url"
	"strings"
	"testing"

	"github.com/caddy-paywall/caddy-paywall/integration/harness"
)

// frontController picks a post in the ways that WordPress does.
const frontController = `<?php
$path = $_SERVER['HTTP_X_ORIGINAL_URL'] ?? ($_SERVER['PATH_INFO'] ?? '' ?: $_SERVER['REQUEST_URI']);
if (isset($_GET['name'])) header('Paywall-Require: post');
$paid = (int)($_POST['p'] ?? $_GET['p'] ?? 0) === 7 || str_starts_with($path, '/members/') || isset($_GET['name']);
echo $paid ? 'PAID-TEXT' : 'free', $_POST['note'] ?? '', $_SERVER['HTTP_PAYWALL_ACCOUNT'] ?? '';
`

func TestBeforePHP(t *testing.T) {
	t.Parallel()
	root := harness.Files(t, map[string]string{"index.php": frontController, "report.php": paid})
	c := harness.Start(t, oneShop+`
:{{port}} {
	root {{root}}
	paywall_admin
	paywall {
		`+good("post", "/?p=7 /members/* /report.php")+`
	}
	php_fastcgi {{php}}
}
:{{port:erased}} {
	root {{root}}
	try_files {path} /index.php
	paywall
	php_fastcgi {{php}}
}
:{{port:scripts}} {
	root {{root}}
	paywall
	php_fastcgi {{php}} {
		index off
	}
}
`, harness.Var("root", root), harness.Var("php", harness.PHPFPM(t)))
	erased, scripts := c.Expand("{{url:erased}}"), c.Expand("{{url:scripts}}")
	reader := c.Reader()

	harness.Parallel(t, "whatever gives an owner the post gives a stranger the wall", func(t *testing.T) {
		owner, stranger := ownerOf(t, c, "post"), reader.For(t)
		for _, target := range []string{
			"/?p=7", "/?utm=x&p=7", "/index.php?p=7", "/any/page?p=7", "/?p=1&p=07", "/?%70=7x", "/?+p=%0A7", "/?p=.7e1", "/?p%00=7",
			"/members/1", "/index.php/members/1", "/report.php", "/report.php/x.css", "/?name=slug", erased + "/members/1",
			scripts + "/report.php/x.php",
		} {
			wantPaid(t, owner.Get(target))
			wantWall(t, stranger.Get(target))
		}
		const part = "--b\r\nContent-Disposition: form-data; name=\"p\"\r\n\r\n7\r\n--b--\r\n"
		for kind, body := range map[string]string{
			"application/x-www-form-urlencoded": "a=1&p=7", "APPLICATION/X-WWW-FORM-URLENCODED,x": "p=7", "multipart/form-data; boundary=b": part,
		} {
			for _, target := range []string{"/", "/any/page"} {
				wantPaid(t, owner.Do("POST", target, body, "Content-Type", kind))
				wantWall(t, stranger.Do("POST", target, body, "Content-Type", kind))
			}
		}
	})
	harness.Parallel(t, "a form that cannot be checked is refused", func(t *testing.T) {
		stranger := reader.For(t)
		stranger.Form("/", url.Values{"a": {strings.Repeat("x", 1<<20)}, "p": {"7"}}).Want(400)
		stranger.Do("POST", "/", "--b\r\nContent-Disposition: form-data; name='p'\r\n\r\n7\r\n--b--\r\n",
			"Content-Type", "multipart/form-data; boundary=b").Want(400)
	})
	harness.Parallel(t, "no spelling of a header passes for another", func(t *testing.T) {
		for _, separator := range []string{"-", "_", "."} {
			r := reader.For(t).Raw("GET", "/", "X"+separator+"Original"+separator+"Url", "/members/1")
			forged := reader.For(t).Raw("GET", "/", "Paywall"+separator+"Account", "forged")
			if strings.Contains(r.Body, paid) || forged.Body != "free" {
				t.Errorf("with %q: %v and %v", separator, r, forged)
			}
		}
	})
	harness.Parallel(t, "other posts and forms are free and arrive whole", func(t *testing.T) {
		stranger := reader.For(t)
		for _, target := range []string{"/", "/?p=70", "/?s=7", "/about", erased + "/about"} {
			wantFree(t, stranger.Get(target))
		}
		if r := stranger.Form("/", url.Values{"note": {" p=7&"}}); r.Body != "free p=7&" {
			t.Errorf("the form gave %v", r)
		}
	})
}
