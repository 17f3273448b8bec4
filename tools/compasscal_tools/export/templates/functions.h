static inline float compasscal_dot(const float a[3], const float b[3]) {
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
}

/* corrected = matrix * (raw - offset) */
static inline void compasscal_correct(const float matrix[3][3], const float offset[3], const float raw[3],
                                      float corrected[3]) {
    const float moved[3] = {raw[0] - offset[0], raw[1] - offset[1], raw[2] - offset[2]};
    for (int i = 0; i < 3; i++) corrected[i] = compasscal_dot(matrix[i], moved);
}

/* From the board's axes to the vehicle's forward, left and up. */
static inline void compasscal_mount(float vector[3]) {
    const float none[3] = {0.0f, 0.0f, 0.0f};
    compasscal_correct(COMPASSCAL_MOUNTING, none, vector, vector);
}

/* The heading that a level field shows, with the deviation and the declination. */
static inline float compasscal_bearing(float forward, float left) {
    const float h = atan2f(left, forward);
    const float *d = COMPASSCAL_DEVIATION;
    const float deviation = d[0] + d[1] * sinf(h) + d[2] * cosf(h) + d[3] * sinf(2 * h) + d[4] * cosf(2 * h);
    return fmodf(h * 57.2957795f + deviation + COMPASSCAL_DECLINATION + 720.0f, 360.0f);
}

/* The corrected field, in the board's axes. `corrected` may be `raw`. */
static inline void compasscal_apply(const float raw[3], float corrected[3]) {
    compasscal_correct(COMPASSCAL_MATRIX, COMPASSCAL_OFFSET, raw, corrected);
}

/* Degrees clockwise from north, 0 <= heading < 360, while the vehicle is level. */
static inline float compasscal_level_heading(const float raw[3]) {
    float field[3];
    compasscal_apply(raw, field);
    compasscal_mount(field);
    return compasscal_bearing(field[0], field[1]);
}

/* The same at any tilt, while the vehicle does not accelerate. `accel` is the accelerometer's raw reading.
   If that is zero, or COMPASSCAL_TILT is 0, this is the level heading. */
static inline float compasscal_heading(const float raw[3], const float accel[3]) {
    if (!(COMPASSCAL_TILT && compasscal_dot(accel, accel) > 0.0f)) return compasscal_level_heading(raw);
    float field[3], up[3];
    compasscal_apply(raw, field);
    compasscal_mount(field);
    compasscal_correct(COMPASSCAL_ACCEL_MATRIX, COMPASSCAL_ACCEL_OFFSET, accel, up);
    compasscal_mount(up);
    /* Only atan2, so that nothing divides by zero when the nose points straight up. */
    const float roll = atan2f(up[1], up[2]), sine = sinf(roll), cosine = cosf(roll);
    const float pitch = atan2f(up[0], up[1] * sine + up[2] * cosine);
    const float left = field[1] * cosine - field[2] * sine, above = field[1] * sine + field[2] * cosine;
    return compasscal_bearing(field[0] * cosf(pitch) - above * sinf(pitch), left);
}

/* The gyro's rates without their bias, in the calibrated accelerometer's axes. Both are in rad/s.
   `corrected` may be `raw`. If COMPASSCAL_GYRO is 0, no bias was measured, and none is taken off. */
static inline void compasscal_gyro(const float raw[3], float corrected[3]) {
    const float rates[3] = {raw[0], raw[1], raw[2]};
    for (int i = 0; i < 3; i++)
        corrected[i] = compasscal_dot(COMPASSCAL_GYRO_MATRIX[i], rates) - COMPASSCAL_GYRO_BIAS[i];
}
