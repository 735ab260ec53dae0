<?php
// Adds what only the plugin can protect.
$paid = wp_create_category('Members');
update_term_meta($paid, '_paywall_paid', '1');
update_term_meta(wp_create_tag('insiders')['term_id'], '_paywall_paid', '1');
$block = "<!-- wp:caddy-paywall/paywall -->\n<!--paywall-->\n<!-- /wp:caddy-paywall/paywall -->";
$ticked = ['_paywall_paid' => '1'];

post(201, 'ticked', p('A ticked zebrafinch.'), ['meta_input' => $ticked]);
post(202, 'filed', p('The teaser.') . '<!-- wp:more --><!--more--><!-- /wp:more -->' . p('A filed zebrafinch.'), [
    'post_category' => [wp_create_category('Deep', $paid)],
]);
post(203, 'tagged', 'A tagged zebrafinch.<!--nextpage-->Its zebrafinch sequel. <!-- paywall styles -->', ['tags_input' => ['insiders']]);
post(204, 'freed', p('Ticked, but a free starling.'), ['meta_input' => $ticked + ['_paywall_until' => '2020-01-01']]);
post(205, 'divider', $block, ['post_type' => 'wp_block']);
post(206, 'pattern', p('Above the pattern.') . '<!-- wp:block {"ref":205} /-->' . p('A zebrafinch below it.'));
post(207, 'teaserless', "Hidden teaser. <!--paywall-->Early zebrafinch.<!--more--><!--noteaser-->Late zebrafinch.");
post(208, 'whole', '<!-- wp:latest-posts {"postsToShow":30,"displayPostContent":true,"displayPostContentRadio":"full_post"} /-->'
    . '<!-- wp:latest-comments /--><!-- wp:latest-comments {"displayContent":"full"} /-->', ['post_type' => 'page']);
post(209, 'nested', '<!-- wp:group --><div class="wp-block-group">' . p('In a group.') . $block . p('A grouped zebrafinch.')
    . '</div><!-- /wp:group -->' . p('An outer zebrafinch.') . '<!-- wp:footnotes /-->', [
    'meta_input' => ['footnotes' => '[{"id":"n1","content":"A zebrafinch in a footnote."}]'],
]);
post(210, 'episode', p('Show notes.') . $block . p('<a href="https://cdn.example/zebrafinch.mp3">Listen</a>'), [
    'meta_input' => ['enclosure' => "https://cdn.example/zebrafinch.mp3\n10\naudio/mpeg\n"],
]);

wp_insert_comment(['comment_post_ID' => 101, 'comment_author' => 'Ann', 'comment_content' => '<!--/paywall-->I loved the zebrafinch.']);
wp_insert_comment(['comment_post_ID' => 107, 'comment_author' => 'Bob', 'comment_content' => '<!--paywall-->Gulls steal chips.']);

post(211, 'files', p('With a report.') . $block . p('A zebrafinch report.'), ['meta_input' => ['_paywall_files' => '1']]);
foreach (['report.pdf' => 211, 'notes.txt' => 211, 'open.pdf' => 107] as $name => $parent) {
    $file = wp_upload_bits($name, null, $parent === 211 ? '%PDF zebrafinch' : '%PDF open', '2024/01');
    wp_insert_attachment(['post_mime_type' => $file['type'], 'post_title' => $name], $file['file'], $parent);
}
