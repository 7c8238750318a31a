/** A thread that reads tape frames until it is stopped. */
import { workerData } from 'node:worker_threads';
import { createCore } from '../signal/tape/core.js';
import { createReceiver } from '../signal/tape/receiver.js';
import { Board, type BoardPlan } from './slice-board.js';

const board = new Board(workerData as BoardPlan);
const receive = createReceiver(createCore(board.plan.sampling));
for (;;) if (!board.work(receive)) board.awaitWork();
