<?php
// One tree and one database serve every Caddy of the tests. Each Caddy's port is the blog's address.
define('DB_NAME', 'wordpress');
define('DB_USER', 'root');
define('DB_PASSWORD', '');
define('DB_HOST', 'localhost:' . dirname(__DIR__) . '/db.sock');
define('DB_CHARSET', 'utf8mb4');
$table_prefix = 'wp_';

$_SERVER['HTTP_HOST'] ??= '127.0.0.1';
if (is_file(dirname(__DIR__) . '/address.php')) {
    require dirname(__DIR__) . '/address.php'; // the guide's lines, for the guide's site
}
defined('WP_HOME') || define('WP_HOME', "http://$_SERVER[HTTP_HOST]");
defined('WP_SITEURL') || define('WP_SITEURL', WP_HOME);
define('WP_DEFAULT_THEME', 'twentytwentythree');
define('WP_ENVIRONMENT_TYPE', 'local'); // allows application passwords without HTTPS

// Nothing calls out.
define('WP_HTTP_BLOCK_EXTERNAL', true);
define('DISABLE_WP_CRON', true);
define('AUTOMATIC_UPDATER_DISABLED', true);
function wp_mail(): bool
{
    return true;
}
$GLOBALS['wp_filter']['pre_http_request'][10][] = ['function' => fn () => new WP_Error('offline', 'offline'), 'accepted_args' => 0];

define('WP_DEBUG', true);
define('WP_DEBUG_DISPLAY', false);
define('WP_DEBUG_LOG', dirname(__DIR__) . '/debug.log');
define('WP_CACHE', true);

defined('ABSPATH') || define('ABSPATH', __DIR__ . '/');
require_once ABSPATH . 'wp-settings.php';
