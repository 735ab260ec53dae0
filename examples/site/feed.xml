<?xml version="1.0" encoding="UTF-8"?>
<feed xmlns="http://www.w3.org/2005/Atom">
<title>The Tide Table</title>
<id>tag:example.com,2026:tide-table</id>
<link href="/"/>
<author><name>The Tide Table</name></author>
<updated>2026-12-01T00:00:00Z</updated>
<entry>
<title>Why there are two tides a day</title>
<id>tag:example.com,2026:articles/two-tides</id>
<link href="/articles/two-tides.html"/>
<updated>2026-12-01T00:00:00Z</updated>
<content type="html"><![CDATA[<p>The tide under the Moon is easy to believe in. The puzzle is the other one, twelve hours later, when the Moon is beneath your feet and the harbour fills all the same.</p>
<!--paywall-->
<p>The Moon pulls hardest on the side of the Earth that faces it, and least on the side that faces away. That difference stretches the oceans along one line, which leaves a bulge at each end.</p>
<p>A coast turns through both bulges in a day. Meanwhile the Moon has moved on, so tomorrow's tides come about fifty minutes later.</p>
<h2>Where the picture fails</h2>
<p>Continents are in the way, so no bulge really travels round the globe. Each ocean rocks in its own basin, like water in a carried bowl, and the Moon only keeps the time. Some basins answer so weakly to the twice-daily beat that their shores get a single tide.</p>]]></content>
</entry>
<entry>
<title>Waiting for slack water</title>
<id>tag:example.com,2026:articles/slack-water</id>
<link href="/articles/slack-water.html"/>
<updated>2026-12-01T00:00:00Z</updated>
<content type="html"><![CDATA[<p>All morning the buoy has leaned up the channel, with a fold of water at its throat. Now it stands upright, and the weed on its chain hangs straight down.</p>
<!--paywall-->
<p>Slack water is the pause before a tidal stream turns. It need not come at high or low water: in a long channel it can be hours from either, so divers read the table of streams and not the table of heights.</p>
<p>The pause is longest at neaps, when there is least water to move. At springs it may be over before you have noticed it. The edges turn first, so watch the foam along the shore: when it starts to creep the other way, the middle will soon follow.</p>]]></content>
</entry>
<entry>
<title>How to read a tide table</title>
<id>tag:example.com,2026:articles/reading-a-tide-table</id>
<link href="/articles/reading-a-tide-table.html"/>
<updated>2026-12-01T00:00:00Z</updated>
<content type="html"><![CDATA[<p>Each line gives a time and a height. The height is measured from chart datum, a level that the sea seldom falls below, so you add it to the depth on the chart.</p>
<p>Check the time zone before anything else. Many tables keep winter time all year.</p>
<h2>What the table cannot know</h2>
<p>A table is worked out from the Sun and the Moon, long before anyone knows the weather. Low pressure lifts the sea by about a centimetre for each hectopascal, and an onshore gale heaps it higher still. Leave a margin.</p>]]></content>
</entry>
</feed>
