<?php
// A careless page cache, on while the directory "cache" exists. It obeys DONOTCACHEPAGE and
// nothing else: it ignores cookies, keeps only the body and its type, and drops comments
// unless the file "keep-comments" exists.
function wp_cache_clear_cache(): void
{
    array_map('unlink', glob(dirname(ABSPATH) . '/cache/*'));
}

(function (): void {
    $dir = dirname(ABSPATH) . '/cache';
    if (!is_dir($dir) || ($_SERVER['REQUEST_METHOD'] ?? '') !== 'GET') {
        return;
    }
    $file = "$dir/" . md5($_SERVER['HTTP_HOST'] . $_SERVER['REQUEST_URI']);
    if (is_file($file)) {
        [$type, $body] = unserialize(file_get_contents($file));
        header($type);
        header('X-Cache: hit');
        exit($body);
    }
    ob_start(function (string $body) use ($file): string {
        if (!defined('DONOTCACHEPAGE') && http_response_code() === 200) {
            $type = current(preg_grep('/^content-type:/i', headers_list())) ?: 'Content-Type: text/html';
            $kept = is_file(dirname(ABSPATH) . '/keep-comments') ? $body : preg_replace('/<!--.*?-->/s', '', $body);
            file_put_contents($file, serialize([$type, $kept]));
        }
        return $body;
    });
})();
