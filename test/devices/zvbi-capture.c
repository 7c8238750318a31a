/* Prints the first teletext pages that libzvbi captures from a V4L2 node: a number, then rows. */
#include <libzvbi.h>
#include <stdio.h>

enum { PAGES = 30 };
static vbi_decoder *decoder;
static int printed;

static void print_page(vbi_event *event, void *unused) {
  vbi_page page;
  char text[4096];
  int number = event->ev.ttx_page.pgno;
  (void)unused;
  if (!vbi_fetch_vt_page(decoder, &page, number, VBI_ANY_SUBNO, VBI_WST_LEVEL_1, 25, 0)) return;
  int length = vbi_print_page_region(&page, text, sizeof text, "UTF-8", 1, 1, 0, 1, 40, 23);
  printf("%x\n%.*s\n\f", number, length, text);
  printed++;
}

int main(int argc, char **argv) {
  unsigned services = VBI_SLICED_TELETEXT_B;
  char *error = "usage: zvbi-capture DEVICE";
  vbi_capture *capture = argc == 2 ? vbi_capture_v4l2_new(argv[1], 16, &services, 0, &error, 0) : 0;
  if (!capture) return fprintf(stderr, "%s\n", error), 2;
  decoder = vbi_decoder_new();
  vbi_event_handler_register(decoder, VBI_EVENT_TTX_PAGE, print_page, NULL);
  /* Even times keep libzvbi from taking a lost frame for a change of channel. */
  for (double time = 0; printed < PAGES; time += 0.04) {
    struct timeval timeout = {20, 0};
    vbi_capture_buffer *lines;
    if (vbi_capture_pull_sliced(capture, &lines, &timeout) <= 0) return 1;
    vbi_decode(decoder, lines->data, lines->size / sizeof(vbi_sliced), time);
  }
  return 0;
}
