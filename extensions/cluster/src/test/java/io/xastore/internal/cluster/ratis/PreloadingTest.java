package io.xastore.internal.cluster.ratis;

import static org.assertj.core.api.Assertions.assertThat;

import org.junit.jupiter.api.Test;

class PreloadingTest {
    @Test
    void ratisHasEveryClassThatIsNamed() {
        assertThat(Preloading.run()).isEmpty();
    }
}
