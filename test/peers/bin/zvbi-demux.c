/* Prints each line that libzvbi's DVB demultiplexer finds in the PES packets on stdin:
   its PTS, libzvbi's service number, its line number and its bytes. */
#include <libzvbi.h>
#include <stdio.h>

static vbi_bool print_frame(vbi_dvb_demux *demux, void *context, const vbi_sliced *lines,
			    unsigned int count, int64_t pts)
{
	(void)demux, (void)context;
	for (const vbi_sliced *line = lines; line < lines + count; line++) {
		int size = line->id & VBI_SLICED_TELETEXT_B ? 42 : line->id & VBI_SLICED_VPS ? 13 : 2;

		printf("%lld %u %u ", (long long)pts, line->id, line->line);
		for (int at = 0; at < size; at++)
			printf("%02x", line->data[at]);
		putchar('\n');
	}
	return TRUE;
}

int main(void)
{
	vbi_dvb_demux *demux = vbi_dvb_pes_demux_new(print_frame, NULL);
	uint8_t block[4096];
	size_t size;

	while ((size = fread(block, 1, sizeof block, stdin)) > 0)
		vbi_dvb_demux_feed(demux, block, size);
	vbi_dvb_demux_delete(demux);
	return 0;
}
