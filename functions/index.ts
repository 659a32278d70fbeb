import { app } from '@azure/functions';
import './dashboard';
import './deletions';
import './durable';
import './exports';
import './labels';
import './models';
import './openapi';
import './predict';
import './rescore';
import './runs';
import './scorings';
import './uploads';

// Without streams, a body that comes with no Content-Length never reaches its handler.
app.setup({ enableHttpStream: true });
