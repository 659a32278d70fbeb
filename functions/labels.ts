import { labelHistorySchema, labelsRequest, labelsSchema } from '../lib/api/labels';
import { LabelFiles } from '../lib/store/label-files';
import { inBackground } from './background';
import { noSuchModel } from './find-model';
import { route } from './http';

route(
  {
    name: 'addLabels',
    method: 'POST',
    path: 'models/{name}/labels',
    summary: 'Join a file of keys and labels to the predictions that were served.',
    body: labelsRequest,
    answers: { 200: labelsSchema },
  },
  async ({ storage, params: { name }, body: { data } }) => {
    if (!(await storage.registry.summary(name))) await noSuchModel(storage, name);
    return { jsonBody: await inBackground('addLabels', { name, data }) };
  },
);

route(
  {
    name: 'getLabelHistory',
    method: 'GET',
    path: 'models/{name}/labels',
    summary: 'Get the metrics of served predictions on all labels so far, by version and by day.',
    answers: { 200: labelHistorySchema },
  },
  async ({ storage, params: { name } }) => {
    if (!(await storage.registry.summary(name))) await noSuchModel(storage, name);
    return { jsonBody: await new LabelFiles(storage.blobs, name).history() };
  },
);
