<?php
// Installs the blog, with posts whose marks need no plugin. Every paid part says "zebrafinch".
wp_install('Tide Tables', 'admin', 'admin@example.test', true, '', 'password');
update_option('ping_sites', '');
update_option('default_pingback_flag', 0);
update_option('show_avatars', 0);
update_option('comment_previously_approved', 0);
update_option('posts_per_page', 20);
update_option('posts_per_rss', 20);
$GLOBALS['wp_rewrite']->set_permalink_structure('/%postname%/');
create_initial_taxonomies();
flush_rewrite_rules(false);
foreach (['editor', 'author', 'subscriber'] as $role) {
    wp_insert_user(['user_login' => $role, 'user_pass' => 'password', 'role' => $role]);
}
foreach (get_users() as $user) {
    update_user_meta($user->ID, 'wp_persisted_preferences', ['core/edit-post' => ['welcomeGuide' => false], '_modified' => gmdate('c')]);
}

$categories = [wp_create_category('News'), wp_create_category('Sea')];
post(101, 'plain', p('It opens at the harbour wall.') . html('<!--paywall-->') . p('The zebrafinch sings at dawn.'), [
    'post_category' => $categories, 'tags_input' => ['birds'],
]);
post(102, 'split', p('A long walk begins.') . html('<!--paywall-->') . p('First a zebrafinch crossed the path.')
    . '<!-- wp:nextpage --><!--nextpage--><!-- /wp:nextpage -->' . p('On the second page another zebrafinch waits by the gate.'));
post(103, 'element', p('Before the box.') . html('<div data-paywall-paid><div>Boxed</div> zebrafinch inside.</div>') . p('After the box.'));
post(104, 'pro', p('Für Profis: “quotes” &amp; more.') . html('<!--paywall good="pro"-->') . p('Überall a zebrafinch for professionals.'));
post(105, 'classic', "<!--paywall-->\n\nNothing but a zebrafinch, from the very first word.\n\n<!--/paywall-->");
post(106, 'expired', p('Once paid.') . html('<!--paywall until="2020-01-01"-->') . p('Now a free sparrow.'));
post(107, 'free', p('Gulls are free to all.'));
post(108, 'about', p('A page.') . html('<!--paywall-->') . p('A zebrafinch on a page.'), ['post_type' => 'page']);
post(109, 'latest', '<!-- wp:latest-posts {"postsToShow":30,"displayPostContent":true,"excerptLength":100} /-->', ['post_type' => 'page']);
