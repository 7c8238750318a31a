/** The viewer's script. Every view can be read without it. */
import { listenToRemote } from './client-remote.js';
import { searchFiles } from './client-search.js';
import { keepUpToDate } from './client-update.js';

document.documentElement.classList.add('script');
addEventListener('DOMContentLoaded', () => {
  listenToRemote();
  keepUpToDate();
  searchFiles();
});
