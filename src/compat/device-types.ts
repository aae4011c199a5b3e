// The first twelve have the numbers of libmedia_dev's first release, under both spellings.
export const MEDIA_V4L_VIDEO = 0;
export const MEDIA_V4L_VBI = 1;
export const MEDIA_DVB_FRONTEND = 2;
export const MEDIA_DVB_DEMUX = 3;
export const MEDIA_DVB_DVR = 4;
export const MEDIA_DVB_NET = 5;
export const MEDIA_DVB_CA = 6;
export const MEDIA_SND_CARD = 7;
export const MEDIA_SND_CAP = 8;
export const MEDIA_SND_OUT = 9;
export const MEDIA_SND_CONTROL = 10;
export const MEDIA_SND_HW = 11;
export const MEDIA_V4L_RADIO = 12;
export const MEDIA_V4L_SWRADIO = 13;
export const MEDIA_V4L_TOUCH = 14;
export const MEDIA_V4L_SUBDEV = 15;
export const MEDIA_DVB_VIDEO = 16;
export const MEDIA_DVB_AUDIO = 17;
export const MEDIA_DVB_SEC = 18;
export const MEDIA_DVB_OSD = 19;
export const MEDIA_SND_TIMER = 20;
export const MEDIA_SND_SEQ = 21;
export const NONE = 65534;
export const UNKNOWN = 65535;

export {
  MEDIA_DVB_AUDIO as DVB_AUDIO,
  MEDIA_DVB_CA as DVB_CA,
  MEDIA_DVB_DEMUX as DVB_DEMUX,
  MEDIA_DVB_DVR as DVB_DVR,
  MEDIA_DVB_FRONTEND as DVB_FRONTEND,
  MEDIA_DVB_NET as DVB_NET,
  MEDIA_DVB_OSD as DVB_OSD,
  MEDIA_DVB_SEC as DVB_SEC,
  MEDIA_DVB_VIDEO as DVB_VIDEO,
  MEDIA_SND_CAP as SND_CAP,
  MEDIA_SND_CARD as SND_CARD,
  MEDIA_SND_CONTROL as SND_CONTROL,
  MEDIA_SND_HW as SND_HW,
  MEDIA_SND_OUT as SND_OUT,
  MEDIA_SND_SEQ as SND_SEQ,
  MEDIA_SND_TIMER as SND_TIMER,
  MEDIA_V4L_RADIO as V4L_RADIO,
  MEDIA_V4L_SUBDEV as V4L_SUBDEV,
  MEDIA_V4L_SWRADIO as V4L_SWRADIO,
  MEDIA_V4L_TOUCH as V4L_TOUCH,
  MEDIA_V4L_VBI as V4L_VBI,
  MEDIA_V4L_VIDEO as V4L_VIDEO,
  NONE as MEDIA_NONE,
  UNKNOWN as MEDIA_UNKNOWN,
};
